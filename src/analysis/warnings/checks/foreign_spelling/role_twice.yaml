version: 1
rules:
  - {id: slip-1, effect: deny, subjects: role:role:intern, actions: read, resources: "note:1-*"}
  - {id: sound-1, effect: deny, subjects: role:team:intern, actions: read, resources: "note:2-*"}
