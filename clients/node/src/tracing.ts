// Passing a request's id and its `traceparent` on to Veto's decision log.

import { AsyncLocalStorage } from "node:async_hooks";
import { Metadata } from "@grpc/grpc-js";

interface Ids {
  requestId?: unknown;
  traceparent?: unknown;
}

const current = new AsyncLocalStorage<Ids>();

/** Sends these with every call that `work` makes. The middleware does it for you. */
export function trace<T>(ids: Ids, work: () => T): T {
  return current.run(ids, work);
}

export function metadata(): Metadata {
  const { requestId, traceparent } = current.getStore() ?? {};
  const sent = new Metadata();
  for (const [key, text] of Object.entries({ "x-request-id": requestId, traceparent })) {
    // They often come from a client's headers, and gRPC refuses all but printable ASCII.
    if (typeof text === "string") sent.set(key, text.slice(0, 256).replace(/[^!-~]/g, "?"));
  }
  return sent;
}
