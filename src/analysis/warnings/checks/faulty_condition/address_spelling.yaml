version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'environment.ip == "198.51.100.0/24"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'environment.ip == "2001:DB8::1"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'resource.last_ip in ["198.51.100.0/24"]'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page3/*, condition: 'environment.ip == "198.51.100.7"'}
