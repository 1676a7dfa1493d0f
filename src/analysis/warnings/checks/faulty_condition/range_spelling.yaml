version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'inCidr(environment.ip, "172.16.0.0")'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'inCidr(environment.ip, ["10.0.0.0/8", "192.168.7.0/16"])'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'inCidr(environment.ip, ["192.168.7.0/24", "198.51.100.7", "10.1.2.3/8"])'}
