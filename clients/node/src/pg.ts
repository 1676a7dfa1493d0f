// Lists of the rows that a subject may act on, with the `pg` package.

import type { Client } from "./client";
import type { Column, PlanRequest, Subject } from "./types";

/** A `Pool` or a `Client` of `pg`. */
export interface Database<Row> {
  query(text: string, values: unknown[]): Promise<{ rows: Row[] }>;
}

export interface ListRequest<Row> extends Pick<PlanRequest, "subject" | "action" | "tenant" | "environment" | "columns" | "absent"> {
  /** The type of the rows. */
  resource: string;
  /** The query, with the filter put after its WHERE. */
  query: (filter: string) => string;
  /** For the query's own `$1`, `$2` and so on. */
  values?: unknown[];
  /**
   * A row as a resource, with everything that `columns` names. With this, a policy that has no
   * exact form in SQL works too: the database selects a superset, and each row is then checked.
   */
  describe?: (row: Row) => Omit<Subject, "type"> | Promise<Omit<Subject, "type">>;
}

/** Runs the query, and gives only the rows that are allowed. */
export async function list<Row = Record<string, unknown>>(client: Client, database: Database<Row>, request: ListRequest<Row>): Promise<Row[]> {
  const { query, values = [], describe, columns, absent, ...question } = request;
  const plan = await client.plan({ ...question, columns, absent, dialect: "postgresql", firstParameter: values.length + 1, allowSuperset: describe !== undefined });
  const text = query(plan.predicate);
  if (!text.includes(plan.predicate)) throw new TypeError("the query leaves the filter out");
  const { rows } = await database.query(text, [...values, ...plan.parameters]);
  if (!plan.superset || !describe) return rows;

  const described = await Promise.all(rows.map(async (row) => describe(row)));
  for (const it of described) {
    for (const [name, column] of Object.entries(columns)) checkValue(name, column, valueOf(it, name));
  }
  const { allowed } = await client.batch(described.map((it) => ({ ...question, resource: { ...it, type: question.resource } })));
  return rows.filter((_, at) => allowed[at]);
}

function valueOf(row: Omit<Subject, "type">, name: string): unknown {
  if (name === "id" || name === "roles") return row[name];
  const inside = (value: unknown, key: string) => (value === null ? null : value instanceof Map ? value.get(key) : (value as Record<string, unknown> | undefined)?.[key]);
  return name.split(".").reduce(inside, row.attributes);
}

const KINDS: Partial<Record<Column["type"], string>> = { string: "string", integer_id: "string", uuid: "string", number: "number", boolean: "boolean" };

/** A forgotten attribute could lift a deny. One of another type, as pg gives for `numeric`, would lose the row. */
function checkValue(name: string, { type, related }: Column, value: unknown): void {
  if (value === undefined) throw new TypeError(`describe leaves out ${JSON.stringify(name)}: give null where a row has none`);
  const items: unknown[] = related && Array.isArray(value) ? value : [value];
  if (KINDS[type] && name !== "id" && name !== "roles" && items.some((item) => item !== null && typeof item !== KINDS[type])) {
    throw new TypeError(`describe must give ${JSON.stringify(name)} as a ${KINDS[type]}`);
  }
}
