version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: spiffe://mesh.test/ns/jobs/*, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: spiffe://mesh.test/ns/jobs/*, actions: GET, resources: /page2/*, enabled: false}
