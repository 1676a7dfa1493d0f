// Middleware for Express.

import type { ServerResponse } from "node:http";
import type { Client } from "./client";
import { ip } from "./environment";
import { Denied, NoAnswer, VetoError } from "./errors";
import { hosts, paths, type Incoming } from "./readings";
import { trace } from "./tracing";
import type { Id, Request } from "./types";
import { refuseUnknown, struct } from "./values";

type From<R, T> = (request: R) => T | Promise<T>;

export interface Guard<R> {
  /** Who has signed in, or nothing. */
  subject: From<R, Request["subject"]>;
  /** The default is the request's method. */
  action?: string;
  /** The default is the request's path, as it was sent. */
  resource?: From<R, Request["resource"]>;
  tenant?: From<R, Id>;
  /** Goes on top of `host` and `ip`. */
  environment?: From<R, object>;
}

/** Lets an allowed request through. It answers 403 for a denial, or 503 without the sidecar. */
export function authorize<R extends Incoming>(client: Client, guard: Guard<R>): (request: R, response: ServerResponse, next: (error?: unknown) => void) => Promise<void> {
  refuseUnknown(guard, "the middleware's settings", ["subject", "action", "resource", "tenant", "environment"]);
  if (typeof guard.subject !== "function") throw new TypeError("the middleware needs `subject`, a function of the request");
  return (request, response, next) =>
    trace({ requestId: request.headers["x-request-id"], traceparent: request.headers.traceparent }, async () => {
      try {
        await enforce(client, await questions(guard, request));
      } catch (error) {
        if (error instanceof VetoError) return refuse(response, error);
        // Express would take `undefined` or "route" as leave to go on.
        return next(error instanceof Error ? error : new Error("the request could not be authorized", { cause: error }));
      }
      next();
    });
}

/** The first is about the request as it was sent. Any others are about it as the app sees it. */
async function questions<R extends Incoming>(guard: Guard<R>, request: R): Promise<Request[]> {
  const subject = await guard.subject(request);
  const action = guard.action ?? request.method ?? "";
  const resources = guard.resource ? [await guard.resource(request)] : paths(request).map((id) => ({ type: "path", id }));
  const tenant = await guard.tenant?.(request);
  const more = struct(await guard.environment?.(request), "environment");
  const address = ip(request.ip ?? request.socket.remoteAddress);
  const environments = hosts(request).map((host) => ({ host, ip: address, ...more }));
  return resources.flatMap((resource) => environments.map((environment) => ({ subject, action, resource, tenant, environment })));
}

/** The first must be allowed. Another need not be, but a deny on it counts. */
async function enforce(client: Client, requests: Request[]): Promise<void> {
  const { allowed, details } = await client.batch(requests);
  for (const [at, why] of details.entries()) {
    if (!allowed[at] && (at === 0 || why.cause !== "no_match")) throw new Denied(why);
  }
}

/** Only a rule's own reason is passed on to the caller. */
function refuse(response: ServerResponse, error: VetoError): void {
  if (!(error instanceof Denied)) console.warn(`veto-client refused a request: ${error.name}: ${JSON.stringify(error.message)}`);
  const reason = error instanceof Denied ? error.details.reason : "";
  const [status, detail] = error instanceof NoAnswer ? [503, "Authorization is unavailable."] : [403, reason || "Forbidden."];
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ detail }));
}
