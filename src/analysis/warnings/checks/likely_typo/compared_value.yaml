version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, lowercase_id: true}
constants: {barred: [Omar@wiki.test]}
subjects: {ines: {attributes: {standing: paused}}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'subject.standing == "Paused"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'subject.id in barred'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page3/*, condition: 'subject.standing in ["active", "paused", "Paused"]'}
