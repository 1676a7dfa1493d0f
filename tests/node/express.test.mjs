import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import { text } from "node:stream/consumers";
import test from "node:test";
import express from "express";
import { authorize } from "veto-client/express";
import { startSidecar } from "./sidecar.mjs";

const subject = (request) => request.get("x-user");
const hello = (_, response) => response.send("hello");

/** Gives a function that sends a path as it is written, and returns the status and the body. */
async function serve(t, app, address = "127.0.0.1") {
  const server = app.set("env", "test").listen(0, address);
  await once(server, "listening");
  t.after(() => server.close());
  return async (path, headers) => {
    const request = http.get({ host: "127.0.0.1", port: server.address().port, path, agent: false, headers: Array.isArray(headers) ? headers : { "x-user": "ann", ...headers } });
    const [response] = await once(request, "response");
    return [response.statusCode, await text(response)];
  };
}

test("it judges the path as sent, also under a mount, and fails closed", async (t) => {
  const sidecar = await startSidecar(t);
  const guard = authorize(sidecar.client({ timeoutMs: 3000 }), { subject });
  const get = await serve(t, express().use("/admin", guard, hello).use(guard, hello));
  assert.deepEqual(await get("/a%20b/%C3%A9?to=/admin/../"), [200, "hello"]);
  assert.deepEqual(await get("/admin/users"), [403, '{"detail":"Not <you>."}']);
  for (const path of ["/ADMIN/users", "/%61dmin/users", "/a/%2e%2e/admin/users", "/admin%2Fusers", "/admin#/x", "http://a/admin/users"]) {
    assert.equal((await get(path))[0], 403, path);
  }
  assert.equal((await get("/a", { "x-user": "bob" }))[0], 403);
  assert.equal((await get("/a", { host: "Internal.Example:80" }))[0], 403);
  await get("/traced", { "x-request-id": "r-1" });
  assert.equal((await sidecar.logged("/traced")).request_id, "r-1");
  await sidecar.kill();
  assert.deepEqual(await get("/a"), [503, '{"detail":"Authorization is unavailable."}']);
});

test("a route names its own action and resource, and no error lets a request through", async (t) => {
  const veto = (await startSidecar(t)).client();
  const resource = async ({ params }) => (params.id === "3" ? Promise.reject(undefined) : { type: "doc", id: params.id, attributes: { owner: "ann", archived: params.id === "2" } });
  const app = express().get("/docs/:id", authorize(veto, { subject, action: "edit", resource }), hello);
  app.get("/inside", (_, response) => veto.require({ subject: "bob", action: "edit", resource: "doc:1" }, () => response.send("hello")));
  const get = await serve(t, app);
  const statuses = await Promise.all(["/docs/1", "/docs/2", "/docs/3", "/inside"].map(async (path) => (await get(path))[0]));
  assert.deepEqual(statuses, [200, 403, 500, 403]);
});

test("in a sub-app it judges the whole path, and a deny also counts on a rewritten one", async (t) => {
  const guard = authorize((await startSidecar(t)).client(), { subject });
  const withoutLanguage = (request, _, next) => {
    request.url = request.url.replace(/^\/en\//, "/");
    next();
  };
  const get = await serve(t, express().use(withoutLanguage).use("/api", express().use(guard, hello)));
  const status = async (user, path) => (await get(path, { "x-user": user }))[0];
  assert.equal(await status("ann", "/api"), 200);
  assert.equal(await status("ann", "/api/staff/x"), 403);
  assert.equal(await status("cy", "/api/reports/1"), 200);
  assert.equal(await status("di", "/api/reports/1"), 403);
  assert.equal(await status("ann", "/en/api/a"), 200);
  assert.equal(await status("ann", "/en/api/staff/x"), 403);
  assert.equal(await status("cy", "/en/api/reports/1"), 403);
});

test("a host and an address have one spelling, and a malformed one lifts no deny", async (t) => {
  const guard = authorize((await startSidecar(t)).client(), { subject });
  const get = await serve(t, express().set("trust proxy", true).use(guard, hello));
  const cases = JSON.parse(readFileSync("addresses.json", "utf8"));
  for (const [name, header] of Object.entries({ host: "host", ip: "x-forwarded-for" })) {
    assert.equal((await get(`/guarded/${name}`, { [header]: "192.0.2.1" }))[0], 200);
    for (const [sent, seen] of Object.entries(cases[name])) {
      const [status] = await get(seen ? `/${name}` : `/guarded/${name}`, { "x-user": seen ?? "ann", [header]: sent });
      assert.equal(status, seen ? 200 : 403, sent);
    }
  }
  assert.equal((await get("/guarded/ip", { "x-forwarded-for": "unix:" }))[0], 200);
  assert.notEqual((await get("/guarded/host", ["x-user", "ann", "host", "a.example", "host", "admin.example.com"]))[0], 200);
});

test("a deny on an IPv4 address holds on an IPv6 socket", async (t) => {
  const guard = authorize((await startSidecar(t)).client(), { subject });
  const get = await serve(t, express().use(guard, (request, response) => response.send(request.ip)), "::ffff:127.0.0.1");
  assert.deepEqual(await get("/a"), [200, "::ffff:127.0.0.1"]);
  assert.equal((await get("/guarded/ip"))[0], 403);
});

test("a deny counts on a forwarded host where Express trusts it, and an allow never does", async (t) => {
  const guard = authorize((await startSidecar(t)).client(), { subject });
  for (const isTrusted of [true, false]) {
    const get = await serve(t, express().set("trust proxy", isTrusted).use(guard, hello));
    const status = async (path, host, forwarded, user = "ann") => (await get(path, { host, "x-forwarded-host": forwarded, "x-user": user }))[0];
    assert.equal(await status("/guarded/host", "app", "Admin.example.com:443"), isTrusted ? 403 : 200);
    assert.equal(await status("/guarded/host", "admin.example.com", "app"), 403);
    assert.equal(await status("/host", "app", "shop.example", "shop.example"), 403);
  }
});
