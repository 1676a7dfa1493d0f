// An Express app behind middleware that asks Veto about every request.
// With policies/quickstart served, and veto-client and express installed: node middleware.js [127.0.0.1:9191 [PORT]]

const express = require("express");
const { Client } = require("veto-client");
const { authorize } = require("veto-client/express");

const app = express();
const veto = new Client({ address: process.argv[2] });

// A stand-in for your own authentication. Never take the subject from the client's word.
app.use(authorize(veto, { subject: (/** @type {express.Request} */ request) => request.get("x-user") }));
app.use((_, response) => response.send("hello from the app"));

const server = app.listen(Number(process.argv[3] ?? 8080), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`listening on 127.0.0.1:${port}`);
});
