// Middleware for Express.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Client } from "./client";
import { Denied, NoAnswer, VetoError } from "./errors";
import { trace } from "./tracing";
import type { Id, Request } from "./types";
import { refuseUnknown, struct } from "./values";

type Incoming = IncomingMessage & { originalUrl?: string; ip?: string };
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
  const question = async (request: R): Promise<Request> => ({
    subject: await guard.subject(request),
    action: guard.action ?? request.method ?? "",
    resource: guard.resource ? await guard.resource(request) : { type: "path", id: pathAsSent(request) },
    tenant: await guard.tenant?.(request),
    environment: { host: request.headers.host, ip: request.ip ?? request.socket.remoteAddress, ...struct(await guard.environment?.(request), "environment") },
  });
  return (request, response, next) =>
    trace({ requestId: request.headers["x-request-id"], traceparent: request.headers.traceparent }, async () => {
      try {
        await client.require(await question(request), () => undefined);
      } catch (error) {
        if (error instanceof VetoError) return refuse(response, error);
        // Express would take `undefined` or "route" as leave to go on.
        return next(error instanceof Error ? error : new Error("the request could not be authorized", { cause: error }));
      }
      next();
    });
}

/** Without the query, which may hold secrets. Node gives each byte as one character. */
function pathAsSent({ originalUrl, url }: Incoming): string {
  const [path = ""] = (originalUrl ?? url ?? "").split("?", 1);
  return path.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}

/** Only a rule's own reason is passed on to the caller. */
function refuse(response: ServerResponse, error: VetoError): void {
  if (!(error instanceof Denied)) console.warn(`veto-client refused a request: ${error.name}: ${JSON.stringify(error.message)}`);
  const reason = error instanceof Denied ? error.details.reason : "";
  const [status, detail] = error instanceof NoAnswer ? [503, "Authorization is unavailable."] : [403, reason || "Forbidden."];
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ detail }));
}
