version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
selectors: [scope]
rules:
  - {id: slip-1, effect: deny, subjects: scope:preview, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: scope:*preview*, actions: GET, resources: /page2/*}
