version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, roles_claim: [{claim: teams, prefix: team/}]}
subjects: {ines: {roles: [auditor]}}
rules:
  - {id: slip-1, effect: deny, subjects: role:intern, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: [role:team/intern, role:auditor], actions: GET, resources: /page2/*}
