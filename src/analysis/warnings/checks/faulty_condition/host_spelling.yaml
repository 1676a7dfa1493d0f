version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'environment.host == "https://wiki.test"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'environment.host == "wiki.test."'}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: /page3/*, condition: 'environment.scheme == "http://"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page4/*, condition: 'environment.host == "[::1]"'}
