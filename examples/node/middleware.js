// Middleware that asks Veto about every request, and fails closed. It also fits Express's `app.use`.
// With policies/quickstart served, and after `npm install` here: node middleware.js [127.0.0.1:9191 [PORT]]

const http = require("node:http");
const veto = require("./veto.js").connect(process.argv[2] ?? "127.0.0.1:9191");

/**
 * @param {http.IncomingMessage & {originalUrl?: string}} request
 * @param {http.ServerResponse} response
 * @param {() => void} next
 */
async function guard(request, response, next) {
  const question = {
    // A stand-in for your own authentication. Never take the subject from the client's word.
    subject: { id: request.headers["x-user"] },
    action: request.method,
    resource: { type: "path", id: request.originalUrl ?? request.url },
  };
  // An error or a timeout is no answer, and so no access.
  const answer = await veto.authorize(question).catch(() => null);
  if (answer?.allowed) return next();
  response.writeHead(answer ? 403 : 503, { "content-type": "text/plain; charset=utf-8" });
  response.end(answer ? answer.reason : "authorization is unavailable");
}

const server = http.createServer((request, response) => guard(request, response, () => response.end("hello from the app")));
server.listen(Number(process.argv[3] ?? 8080), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`listening on 127.0.0.1:${port}`);
});
