version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, id_prefix: crew/}
subjects:
  ines: {roles: [intern]}
  crew/omar: {roles: [intern]}
rules:
  - {id: sound-1, effect: deny, subjects: role:intern, actions: GET, resources: /page1/*}
