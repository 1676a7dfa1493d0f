version: 1
subjects: {ines: {roles: [intern]}}
rules:
  - {id: slip-1, effect: deny, subjects: intern, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: everyone, actions: read, resources: "note:2-*"}
  - {id: slip-3, effect: allow, subjects: authenticated, actions: read, resources: "note:3-*"}
  - {id: sound-1, effect: deny, subjects: id:intern, actions: read, resources: "note:4-*"}
