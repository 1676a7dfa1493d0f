version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: "!view", resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: role:not staff, actions: read, resources: "note:2-*"}
  - {id: sound-1, effect: deny, subjects: role:notary, actions: read, resources: "note:3-*"}
