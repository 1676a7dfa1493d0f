version: 1
proxy: {}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'inCidr(environment.ip, "198.51.100.0/24")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'environment.scheme == "http"'}
