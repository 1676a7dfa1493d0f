version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'tenant == "north"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'subject.type == "robot"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: edit, resources: "memo:*", condition: 'tenant == "north"'}
