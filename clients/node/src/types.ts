// What the sidecar is asked, and what it answers.

export type Id = string | number | bigint | null | undefined;

export type Texts = readonly string[] | ReadonlySet<string>;

/** A plain object or a Map. Its values are JSON's, Dates, bigints, Sets, or have a `toJSON`. */
export type Attributes = object;

/** Without an id, this is an anonymous caller. */
export interface Subject {
  id?: Id;
  type?: string;
  roles?: Texts;
  attributes?: Attributes;
}

/** Rules match its name, `type:id`. */
export interface Resource extends Subject {
  type: string;
}

export interface Question {
  subject: Subject | Id;
  tenant?: Id;
  environment?: Attributes;
}

/** Is given names such as `resource.owner`, and returns their values under the same names. */
export type Loader = (names: string[]) => Record<string, unknown> | Promise<Record<string, unknown>>;

export interface Request extends Question {
  action: string;
  /** A string is a name, such as `document:42`. */
  resource: Resource | string;
  loader?: Loader;
}

export interface ActionsRequest extends Question {
  resource: Resource | string;
  /** Left out for every action that the rules name. */
  candidates?: Texts;
}

/** Why a request was allowed or denied. */
export interface Details {
  /** Such as `allow_rule`, `deny_rule` or `no_match`. */
  cause: string;
  ruleId: string;
  reason: string;
  metadata: Record<string, string>;
  missingAttributes: string[];
  revision: string;
}

export interface Branches<T> {
  allow: (details: Details) => T | Promise<T>;
  deny: (details: Details) => T | Promise<T>;
}

/** Both lists are in the order of the requests. */
export interface Batch {
  allowed: boolean[];
  details: Details[];
}

/** Where the database keeps an attribute. */
export interface Column {
  name: string;
  type: "string" | "number" | "boolean" | "timestamp" | "string_list" | "integer_id" | "uuid";
  table?: string;
  /** Makes it a list, over the rows of `table` whose `foreignKey` equals `parentTable.parentKey`. */
  related?: { foreignKey: string; parentTable: string; parentKey: string };
}

export interface PlanRequest extends Question {
  action: string;
  /** The type of the rows, or a resource without an id. */
  resource: Resource | string;
  columns: Record<string, Column>;
  dialect: "postgresql" | "mysql" | "mariadb" | "sqlite";
  absent?: Texts;
  firstParameter?: number;
  allowSuperset?: boolean;
}

/** SQL that selects the allowed rows. It is right for every `kind`. */
export interface Plan {
  kind: "none" | "all" | "some";
  /** In brackets, to go after WHERE. */
  predicate: string;
  parameters: (string | number | boolean)[];
  /** Whether it may select too many rows, so that each must be checked. */
  superset: boolean;
  missingAttributes: string[];
  revision: string;
}
