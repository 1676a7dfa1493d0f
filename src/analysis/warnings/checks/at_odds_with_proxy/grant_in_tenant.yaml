version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
subjects:
  ines: {roles: [{role: intern, tenant: north}]}
  omar: {roles: [intern]}
rules:
  - {id: sound-1, effect: deny, subjects: role:intern, actions: GET, resources: /page1/*}
