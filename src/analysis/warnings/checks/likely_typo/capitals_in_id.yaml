version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, id_prefix: Crew/, lowercase_id: true}
subjects: {Crew/Omar: {}}
rules:
  - {id: slip-1, effect: deny, subjects: Crew/Ines@*, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: Crew/ines@*, actions: GET, resources: /page2/*}
