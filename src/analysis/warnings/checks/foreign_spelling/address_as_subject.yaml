version: 1
rules:
  - {id: slip-1, effect: deny, subjects: 198.51.100.0/24, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: 198.51.100.7, actions: read, resources: "memo:*"}
  - {id: sound-1, effect: deny, subjects: staff/24, actions: read, resources: "note:2-*"}
