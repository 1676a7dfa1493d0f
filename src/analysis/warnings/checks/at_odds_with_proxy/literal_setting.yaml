version: 1
proxy:
  identity:
    - from: jwt
      issuer: https://login.test/.well-known/openid-configuration
      audience: [$CLIENT_ID, "api://*", wiki]
      required_claims: {email: "*@wiki.test", hd: wiki.test}
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /page1/*}
