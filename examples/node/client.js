// A check, a batch, and loading only the attributes that a decision needs.
// With policies/quickstart served, and after `npm install` here: node client.js [127.0.0.1:9191]

const veto = require("./veto.js").connect(process.argv[2] ?? "127.0.0.1:9191");

/** @param {string} subject @param {string} action @param {object} fields */
const ask = (subject, action, fields = {}) => ({
  subject: { id: subject },
  action,
  resource: { type: "document", id: "plan", attributes: { fields } },
});

async function main() {
  console.log("check:", (await veto.authorize(ask("bob", "read"))).allowed);

  const { responses } = await veto.authorizeBatch([ask("alice", "read"), ask("mallory", "read")]);
  console.log("batch:", ...responses.map((answer) => answer.allowed));

  let answer = await veto.authorize(ask("alice", "edit"));
  if (answer.missingAttributes.includes("resource.owner")) {
    console.log("loading: resource.owner");
    const ownerFromTheDatabase = "alice";
    // Attributes are a protobuf Struct: a plain {owner: "alice"} would be dropped in silence.
    answer = await veto.authorize(ask("alice", "edit", { owner: { stringValue: ownerFromTheDatabase } }));
  }
  console.log("lazy:", answer.allowed);
}

void main();
