version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, jwks: absent.json}
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /page1/*}
