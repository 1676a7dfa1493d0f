version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'timestamp(resource.made) + duration("3000000h") > now'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'timestamp(resource.made) + duration("3000h") > now'}
