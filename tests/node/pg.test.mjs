import assert from "node:assert/strict";
import test from "node:test";
import pg from "pg";
import { NoAnswer, NoPlan } from "veto-client";
import { list } from "veto-client/pg";
import { startSidecar } from "./sidecar.mjs";

test("a list has only allowed rows, also where the plan is a superset", async (t) => {
  const [sidecar, database] = [await startSidecar(t), new pg.Client()];
  await database.connect();
  t.after(() => database.end());
  await database.query(`
    CREATE TEMPORARY TABLE docs AS SELECT * FROM (VALUES
      (1, 'Plan', 'ann', false), (2, 'Plan', 'Ann', false), (3, 'Plan', 'ann', true), (4, 'Plan', 'ann', NULL),
      (5, 'Plan', 'bob', false), (6, 'Draft', 'ann', false)) AS rows (id, title, owner, archived);
    CREATE TEMPORARY TABLE shares AS SELECT 5 AS doc_id, 'ann'::text AS user_id`);
  const columns = { title: { name: "title", type: "string" }, owner: { name: "owner", type: "string" }, archived: { name: "archived", type: "boolean" } };
  const ids = async (request, veto = sidecar.client()) => {
    const query = (filter) => `SELECT * FROM docs WHERE id > $1 AND ${filter} ORDER BY id`;
    return (await list(veto, database, { subject: "ann", resource: "doc", columns, query, values: [0], ...request })).map((row) => row.id);
  };

  const shared_with = { name: "user_id", type: "string", table: "shares", related: { foreignKey: "doc_id", parentTable: "docs", parentKey: "id" } };
  assert.deepEqual(await ids({ action: "read", columns: { ...columns, shared_with } }), [1, 5, 6]);
  assert.deepEqual(await ids({ action: "read", values: [1] }), [6]);
  assert.deepEqual(await ids({ action: "view" }), []);
  await assert.rejects(ids({ action: "read", query: () => "SELECT * FROM docs" }), /leaves the filter out/);

  await assert.rejects(ids({ action: "search" }), NoPlan);
  assert.deepEqual(await ids({ action: "search", describe: (row) => ({ id: row.id, attributes: row }) }), [1, 3, 4]);
  await assert.rejects(ids({ action: "search", describe: ({ title, owner }) => ({ attributes: { title, owner } }) }), /"archived"/);

  await assert.rejects(ids({ action: "search", describe: (row) => ({ attributes: { ...row, archived: "f" } }) }), /"archived" as a boolean/);

  await sidecar.kill();
  await assert.rejects(ids({ action: "read" }, sidecar.client({ timeoutMs: 300 })), NoAnswer);
});
