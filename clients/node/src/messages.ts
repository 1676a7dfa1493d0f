// Questions to the generated messages, and their answers back.

import { create, toJson, type JsonObject } from "@bufbuild/protobuf";
import { ValueSchema } from "@bufbuild/protobuf/wkt";
import { InvalidRequest, NoAnswer } from "./errors";
import * as pb from "./generated/authorization_pb";
import type { ActionsRequest, Column, Details, Plan, PlanRequest, Question, Request, Subject } from "./types";
import { isPlain, json, plainKey, refuseUnknown, struct, text, texts } from "./values";

const SHARED = ["subject", "resource", "tenant", "environment"];
const DIALECTS = { postgresql: pb.Dialect.POSTGRESQL, mysql: pb.Dialect.MYSQL, mariadb: pb.Dialect.MYSQL, sqlite: pb.Dialect.SQLITE };

/** A loader adds facts. It does not change who asks, or about what. */
export const NOT_LOADED = ["tenant", ...["subject", "resource"].flatMap((root) => ["id", "type", "roles"].map((key) => `${root}.${key}`))];

function entity(given: unknown, name: string) {
  const fields = typeof given === "object" && given !== null ? given : { id: given };
  refuseUnknown(fields, name, ["id", "type", "roles", "attributes"]);
  const { id, type, roles, attributes } = fields as Subject;
  return { id: text(id ?? "", `${name}.id`), type: text(type ?? "", `${name}.type`), roles: texts(roles ?? [], `${name}.roles`), attributes: struct(attributes, name) };
}

function shared({ subject, tenant, environment }: Question, resource: unknown) {
  if (typeof resource !== "string" && !(isPlain(resource) && resource.type)) {
    throw new InvalidRequest("resource must be a plain object with a type, or a name such as document:42");
  }
  // As from a misspelled route parameter. It would miss every deny on that one resource.
  if (isPlain(resource) && "id" in resource && (resource.id ?? null) === null) {
    throw new InvalidRequest("resource.id is undefined or null: leave it out if the resource has no id");
  }
  return { subject: entity(subject, "subject"), resource: entity(resource, "resource"), tenant: text(tenant ?? "", "tenant"), environment: struct(environment, "environment") };
}

export function authorize(request: Request): pb.AuthorizeRequest {
  refuseUnknown(request, "the request", [...SHARED, "action", "loader"]);
  return create(pb.AuthorizeRequestSchema, { ...shared(request, request.resource), action: text(request.action, "action") });
}

/** Adds what a loader returned to the request. Returns whether that was anything. */
export function addLoaded(message: pb.AuthorizeRequest, loaded: unknown): boolean {
  if (!isPlain(loaded)) throw new InvalidRequest("a loader must return a plain object");
  const roots = new Map(Object.entries({ subject: message.subject?.attributes, resource: message.resource?.attributes, environment: message.environment }));
  const entries = Object.entries(loaded).filter(([, value]) => value !== null && value !== undefined);
  for (const [name, value] of entries) {
    const [root = "", ...keys] = name.split(".").map((key) => plainKey(key, "a loader's result"));
    const last = keys.pop();
    let target = roots.get(root);
    if (!target || !last || NOT_LOADED.includes(name)) throw new InvalidRequest(`a loader returned ${JSON.stringify(name)}: use names such as "resource.owner"`);
    for (const key of keys) {
      if (!Object.hasOwn(target, key) || !isPlain(target[key])) target[key] = {};
      target = target[key] as JsonObject;
    }
    target[last] = json(value, name);
  }
  return entries.length > 0;
}

export function listActions(request: ActionsRequest, candidates: string[]): pb.ListActionsRequest {
  refuseUnknown(request, "the request", [...SHARED, "candidates"]);
  return create(pb.ListActionsRequestSchema, { ...shared(request, request.resource), candidates });
}

function column(given: Column) {
  refuseUnknown(given, "a column", ["name", "type", "table", "related"]);
  // The sidecar names the column if its type is unknown.
  return { ...given, type: pb.ColumnType[String(given.type).toUpperCase() as keyof typeof pb.ColumnType] };
}

export function plan(request: PlanRequest): pb.PlanRequest {
  refuseUnknown(request, "the request", [...SHARED, "action", "columns", "dialect", "absent", "firstParameter", "allowSuperset"]);
  const { action, resource, columns, dialect, absent, firstParameter, allowSuperset } = request;
  if (typeof resource === "string" && resource.includes(":")) throw new InvalidRequest('a plan takes a type, such as "document", and not a name');
  return create(pb.PlanRequestSchema, {
    ...shared(request, typeof resource === "string" ? { type: resource } : resource),
    action: text(action, "action"),
    columns: Object.fromEntries(Object.entries(columns).map(([attribute, it]) => [attribute, column(it)])),
    sql: { dialect: DIALECTS[dialect], firstParameter },
    allowSuperset: allowSuperset === true,
    absent: texts(absent ?? [], "absent"),
  });
}

export function toDetails({ cause, ruleId, reason, metadata, missingAttributes, revision }: pb.AuthorizeResponse): Details {
  // A later sidecar may know more causes.
  return { cause: (pb.Cause[cause] ?? "unknown").toLowerCase(), ruleId, reason, metadata, missingAttributes, revision };
}

export function toPlan({ kind, sql, superset, missingAttributes, revision }: pb.PlanResponse): Plan {
  if (!sql?.predicate) throw new NoAnswer("the sidecar's plan has no SQL");
  return {
    kind: kind === pb.PlanKind.NONE ? "none" : kind === pb.PlanKind.ALL ? "all" : "some",
    predicate: sql.predicate,
    parameters: sql.parameters.map((value) => toJson(ValueSchema, value) as string | number | boolean),
    superset,
    missingAttributes,
    revision,
  };
}
