// An OpenID provider that issues JWT access tokens for the audience `shop` to the client `till`.
const { generateKeyPairSync } = require("node:crypto");
const { once } = require("node:events");
const http = require("node:http");

async function main() {
  // The package is an ES module, and `import` alone does not look in NODE_PATH.
  const { default: Provider } = await import(require.resolve("oidc-provider"));
  const server = http.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = `127.0.0.1:${server.address().port}`;
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const provider = new Provider(`http://${address}`, {
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    clients: [
      {
        client_id: "till",
        client_secret: "secret",
        token_endpoint_auth_method: "client_secret_post",
        grant_types: ["client_credentials"],
        redirect_uris: [],
        response_types: [],
      },
    ],
    features: {
      clientCredentials: { enabled: true },
      resourceIndicators: {
        defaultResource: () => "urn:shop",
        getResourceServerInfo: () => ({ audience: "shop", scope: "orders", accessTokenFormat: "jwt" }),
      },
    },
  });
  server.on("request", provider.callback());
  console.log(address);
}

main();
