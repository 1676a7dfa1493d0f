export { Client } from "./client";
export type { Options } from "./connection";
export { Denied, InvalidRequest, NoAnswer, NoPlan, VetoError } from "./errors";
export { trace } from "./tracing";
export type * from "./types";
