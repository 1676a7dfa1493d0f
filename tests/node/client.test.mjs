import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import test from "node:test";
import { Client, Denied, InvalidRequest, NoAnswer, NoPlan, trace } from "veto-client";
import { startSidecar } from "./sidecar.mjs";

const mine = { type: "doc", id: 7, attributes: { owner: "ann", archived: false } };
const edit = (subject, others) => ({ subject, action: "edit", resource: mine, ...others });
const allows = (veto, request) => veto.check(request, { allow: () => true, deny: () => false });

test("the work runs only if it is allowed", async (t) => {
  const veto = (await startSidecar(t)).client();
  assert.equal(await veto.require(edit("ann"), (details) => details.ruleId), "owners");
  const archived = edit("ann", { resource: { type: "doc", attributes: { archived: true } } });
  await assert.rejects(veto.require(archived, assert.fail), (error) => error instanceof Denied && error.status === 403 && error.details.metadata.ticket === "T-1");
  assert.equal(await veto.check(edit(undefined), { allow: assert.fail, deny: (details) => details.cause }), "no_match");
  assert.equal(await allows(veto, { subject: { id: "bob", roles: ["editor"] }, action: "view", resource: "doc:1" }), true);
  assert.equal(await allows(veto, { subject: null, action: "bill", resource: "", tenant: "acme" }), true);
  assert.deepEqual(await veto.actions({ subject: "ann", resource: mine }), ["edit", "read"]);
  assert.deepEqual(await veto.actions({ subject: "ann", resource: mine, candidates: [...Array(1500).fill("x"), "EDIT"] }), ["EDIT"]);
  assert.deepEqual(await veto.actions({ subject: "ann", resource: mine, candidates: [] }), []);
});

test("the natural slips do not allow", async (t) => {
  const veto = (await startSidecar(t)).client();
  // These throw at once, so it makes no difference whether they are awaited.
  assert.throws(() => veto.check(edit("bob")), TypeError);
  assert.throws(() => veto.check(edit("bob"), { allow: assert.fail }), TypeError);
  assert.throws(() => veto.require(edit("bob")), TypeError);
  assert.throws(() => new Client({ adress: "unix:a" }), /"adress"/);
  assert.throws(() => new Client("unix:a"), InvalidRequest);
  const notAwaited = veto.batch([edit("bob")]);
  assert.equal(notAwaited.allowed, undefined);
  assert.deepEqual((await notAwaited).allowed, [false]);
});

test("plain values arrive as conditions expect them, and others are refused", async (t) => {
  const veto = (await startSidecar(t)).client();
  const attributes = { at: new Date("2030-01-01T02:00:00+02:00"), key: "9007199254740993", state: "live", price: 2.5, tags: new Set(["a"]), none: [], empty: new Map(), gone: undefined };
  assert.equal(await allows(veto, { subject: 9007199254740993n, action: "compare", resource: { type: "doc", attributes } }), true);
  for (const [request, message] of [
    [edit({ id: "ann", banned: true }), /"banned"/],
    [edit("ann", { tennant: "acme" }), /"tennant"/],
    [edit(Promise.resolve("ann")), /await/],
    [edit({ roles: "admin" }), /subject.roles/],
    [edit(2 ** 53), /subject.id/],
    [edit("\ud800"), /Unicode/],
    [edit("ann", { resource: { id: 7 } }), /with a type/],
    [edit("ann", { resource: { type: "doc", id: undefined } }), /resource.id/],
    [edit({ attributes: { banned: Promise.resolve(true) } }), /subject.banned/],
    [edit({ attributes: { since: new Date("soon") } }), /invalid Date/],
    [edit({ attributes: JSON.parse('{"__proto__": {"a": 1}}') }), /__proto__/],
    [edit({ attributes: { roles: ["admin"] } }), /named `roles`/],
  ]) {
    await assert.rejects(allows(veto, request), (error) => error instanceof InvalidRequest && message.test(error.message), String(message));
  }
});

test("a batch past the limits is split and keeps its order", async (t) => {
  const veto = (await startSidecar(t)).client();
  const owners = Array.from({ length: 2300 }, (_, n) => (n % 3 ? "ann" : "bob"));
  assert.deepEqual((await veto.batch(owners.map((it) => edit(it)))).allowed, owners.map((it) => it === "ann"));
  const large = edit("ann", { environment: { text: "x".repeat(1e6) } });
  assert.deepEqual((await veto.batch(Array(9).fill(large))).allowed, Array(9).fill(true));
  assert.deepEqual((await veto.batch([])).allowed, []);
});

test("a loader is asked once for only what is missing", async (t) => {
  const veto = (await startSidecar(t)).client();
  const facts = { "resource.owner": "ann", "resource.archived": false, "resource.team": { id: 1 }, "resource.team.name": "red", "subject.team": "red" };
  const asked = [];
  const loader = async (names) => (asked.push(names), Object.fromEntries(names.map((name) => [name, facts[name]])));
  assert.equal(await allows(veto, edit("ann", { resource: "doc:7", loader })), true);
  assert.equal(await allows(veto, edit("ann", { loader })), true);
  assert.equal(await allows(veto, edit("ann", { action: "join", resource: "doc:7", loader })), true);
  assert.equal(await allows(veto, edit("bob", { action: "read", loader })), false);
  assert.deepEqual(asked, [["resource.archived", "resource.owner"], ["resource.team", "subject.team"], ["resource.team.name"], ["resource.shared_with"]]);
  await assert.rejects(allows(veto, edit("ann", { resource: "doc:7", loader: () => ({ owner: "ann" }) })), InvalidRequest);
});

test("a plan or its refusal", async (t) => {
  const veto = (await startSidecar(t)).client();
  const request = { subject: "ann", action: "search", resource: "doc", dialect: "sqlite", columns: { owner: { name: "owner", type: "string" }, title: { name: "title", type: "string" } } };
  await assert.rejects(veto.plan(request), NoPlan);
  await assert.rejects(veto.plan({ ...request, dialect: "oracle" }), /sql.dialect/);
  await assert.rejects(veto.plan({ ...request, columns: { a: { name: "a", type: "text" } } }), /columns\[`a`\].type/);
  await assert.rejects(veto.plan({ ...request, resource: "doc:7" }), /not a name/);
  const { kind, superset, parameters } = await veto.plan({ ...request, allowSuperset: true });
  assert.deepEqual([kind, superset, parameters], ["some", true, ["ann"]]);
});

test("the request id and the trace reach the log", async (t) => {
  const sidecar = await startSidecar(t);
  await trace({ requestId: "r-1\né", traceparent: `00-${"a".repeat(32)}-${"b".repeat(16)}-01` }, () => allows(sidecar.client(), edit("ann")));
  const line = await sidecar.logged("edit");
  assert.deepEqual([line.request_id, line.trace_id], ["r-1??", "a".repeat(32)]);
});

test("a killed sidecar gives no answer, and a restart is ridden out", async (t) => {
  const sidecar = await startSidecar(t);
  const patient = sidecar.client();
  assert.equal(await allows(patient, edit("ann")), true);
  await sidecar.kill();
  const waiting = allows(patient, edit("ann"));
  await assert.rejects(allows(sidecar.client({ timeoutMs: 300 }), edit("ann")), NoAnswer);
  await sidecar.start();
  assert.equal(await waiting, true);
});

test("a listener that never answers meets the default deadline", async (t) => {
  const silent = createServer((socket) => t.after(() => socket.destroy())).listen(0, "127.0.0.1");
  await once(silent, "listening");
  const veto = new Client({ address: `127.0.0.1:${silent.address().port}` });
  t.after(() => (veto.close(), silent.close()));
  await assert.rejects(allows(veto, edit("ann")), NoAnswer);
});

test("TLS with a client certificate, from the environment", async (t) => {
  const { CERT, KEY } = process.env;
  const sidecar = await startSidecar(t, "--grpc", "127.0.0.1:0", "--tls-cert", CERT, "--tls-key", KEY, "--tls-client-ca", CERT);
  Object.assign(process.env, { VETO_ADDRESS: `https://${sidecar.address.replace("127.0.0.1", "localhost")}`, VETO_CA_FILE: CERT });
  t.after(() => ["VETO_ADDRESS", "VETO_CA_FILE"].forEach((name) => delete process.env[name]));
  assert.equal(await allows(sidecar.client({ address: undefined, certFile: CERT, keyFile: KEY }), edit("ann")), true);
  await assert.rejects(allows(sidecar.client({ address: undefined, timeoutMs: 500 }), edit("ann")), NoAnswer);
});

test("it loads as CommonJS too, and its types fit Express and pg", () => {
  assert.equal(createRequire(import.meta.url)("veto-client").Client, Client);
  const options = ["--strict", "--noEmit", "--skipLibCheck", "--module", "node16", "--target", "es2022"];
  assert.equal(execFileSync("node_modules/.bin/tsc", [...options, "usage.mts"], { encoding: "utf8" }), "");
});
