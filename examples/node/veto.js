// A client for Veto, made from the proto when it is loaded.

const path = require("node:path");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const definition = loader.loadSync(path.join(__dirname, "../../proto/veto/v1/authorization.proto"), { defaults: true });
const service = /** @type {grpc.ServiceDefinition} */ (definition["veto.v1.AuthorizationService"]);
const Client = grpc.makeGenericClientConstructor(service, "AuthorizationService");

/** @typedef {{allowed: boolean, reason: string, missingAttributes: string[]}} Answer */

/** @param {string} address HOST:PORT or unix:PATH */
function connect(address) {
  const client = new Client(address, grpc.credentials.createInsecure());
  /** @template T @param {string} method @param {object} request @returns {Promise<T>} */
  const call = (method, request) =>
    new Promise((resolve, reject) => {
      /** @param {Error | null} error @param {T} answer */
      const settle = (error, answer) => (error ? reject(error) : resolve(answer));
      client[method](request, { deadline: Date.now() + 2000 }, settle);
    });
  return {
    /** @type {(request: object) => Promise<Answer>} */
    authorize: (request) => call("Authorize", request),
    /** @type {(requests: object[]) => Promise<{responses: Answer[]}>} */
    authorizeBatch: (requests) => call("AuthorizeBatch", { requests }),
  };
}

module.exports = { connect };
