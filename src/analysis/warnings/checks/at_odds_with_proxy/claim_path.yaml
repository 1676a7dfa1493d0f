version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, roles_claim: [/access/roles, "https://wiki.test/roles"], tenant_claim: $.org.id}
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /page1/*}
