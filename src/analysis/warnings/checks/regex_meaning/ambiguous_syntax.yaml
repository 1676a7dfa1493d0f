version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.code.matches("^[0-9--4]$")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.code.matches("^[0-35-9]{1,2}$")'}
