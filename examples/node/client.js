// A check, a batch, and loading only the attributes that a decision needs.
// With policies/quickstart served, and veto-client installed: node client.js [127.0.0.1:9191 | unix:PATH]

const { Client } = require("veto-client");

const veto = new Client({ address: process.argv[2] });
const resource = "document:plan";

/** @param {string[]} names */
function loader(names) {
  console.log("loading:", ...names);
  return { "resource.owner": "alice" };
}

async function main() {
  await veto.require({ subject: "bob", action: "read", resource }, () => console.log("check: true"));

  const { allowed } = await veto.batch(["alice", "mallory"].map((subject) => ({ subject, action: "read", resource })));
  console.log("batch:", ...allowed);

  await veto.check(
    { subject: "alice", action: "edit", resource, loader },
    { allow: () => console.log("lazy: true"), deny: ({ cause }) => console.log("lazy: false,", cause) },
  );
}

void main();
