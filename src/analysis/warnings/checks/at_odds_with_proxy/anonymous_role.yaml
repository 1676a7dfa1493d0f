version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, roles_claim: roles}
rules:
  - {id: slip-1, effect: deny, subjects: role:anonymous, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page2/*, except_subjects: id:*}
