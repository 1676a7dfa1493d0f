// JavaScript's values as protobuf's. One that has no clear form is refused, and never dropped.

import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { InvalidRequest } from "./errors";

const MAX_NESTING = 32;

/** An id, a role or an action. */
export function text(value: unknown, name: string): string {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return String(value);
  if (typeof value !== "string") throw new InvalidRequest(`${name} must be text or a whole number`);
  // A lone surrogate would be sent as U+FFFD, and then equal any other.
  if (/\p{Surrogate}/u.test(value)) throw new InvalidRequest(`${name} is not valid Unicode`);
  return value;
}

export function texts(values: unknown, name: string): string[] {
  if (!Array.isArray(values) && !(values instanceof Set)) throw new InvalidRequest(`${name} must be an array`);
  return [...values].map((value) => text(value, name));
}

export function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  // This also accepts the objects of another realm, such as a test runner's.
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A misspelled `tenant`, or an attribute outside `attributes`, could otherwise lift a deny. */
export function refuseUnknown(value: unknown, name: string, known: string[]): void {
  if (!isPlain(value)) throw new InvalidRequest(`${name} must be a plain object; is an await missing?`);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new InvalidRequest(`${name} has the key ${JSON.stringify(unknown)}, and takes only ${known.join(", ")}`);
}

export function struct(value: unknown, name: string): JsonObject {
  const converted = json(value ?? {}, name);
  if (!isPlain(converted)) throw new InvalidRequest(`${name} must be an object`);
  return converted as JsonObject;
}

export function json(value: unknown, name: string, level = 0): JsonValue {
  if (level > MAX_NESTING) throw new InvalidRequest(`${name} is nested past the limit of ${MAX_NESTING} levels`);
  if (value === null || value === undefined) return null;
  if (typeof value === "string") return text(value, name);
  if (typeof value === "boolean") return value;
  // From 2^53 up, a condition that reads the number fails. So does one that reads NaN.
  if (typeof value === "number" || typeof value === "bigint") return Number.isFinite(Number(value)) ? Number(value) : Number.MAX_VALUE;
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, (item) => json(item, `an item of ${name}`, level + 1));
  if (value instanceof Date && Number.isNaN(value.getTime())) throw new InvalidRequest(`${name} is an invalid Date`);
  if (typeof value === "object" && "toJSON" in value && typeof value.toJSON === "function" && !ArrayBuffer.isView(value)) {
    return json(value.toJSON(), name, level + 1);
  }
  // An instance of a class may keep its data in getters, which would be lost.
  const entries: [unknown, unknown][] | null = value instanceof Map ? [...value] : isPlain(value) ? Object.entries(value) : null;
  if (!entries) throw new InvalidRequest(`${name} cannot be sent: make it a plain value, and await it if it is a promise`);
  return Object.fromEntries(entries.map(([key, item]) => [plainKey(key, name), json(item, `${name}.${String(key)}`, level + 1)]));
}

export function plainKey(key: unknown, name: string): string {
  if (key === "__proto__") throw new InvalidRequest(`${name} has the key __proto__, which cannot be sent`);
  return text(key, `a key of ${name}`);
}
