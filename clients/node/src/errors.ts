// Every error of this package means: do not go on.

import type { Details } from "./types";

export class VetoError extends Error {
  /** The HTTP status that suits it. Express's own error handler uses this. */
  readonly status: number = 500;
  override readonly name: string = this.constructor.name;
}

/** The policy denies the request. */
export class Denied extends VetoError {
  override readonly status = 403;

  constructor(readonly details: Details) {
    super(details.reason || `denied (${details.cause})`);
  }
}

/** The sidecar cannot be reached, has no policy yet, failed, or missed the deadline. */
export class NoAnswer extends VetoError {
  override readonly status = 503;
}

/** The request is malformed, or holds a value that cannot be sent. */
export class InvalidRequest extends VetoError {}

/** A rule has no exact form in SQL, or the plan is past a limit. */
export class NoPlan extends VetoError {}
