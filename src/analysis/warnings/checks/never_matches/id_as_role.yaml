version: 1
subjects: {ines: {roles: [intern]}}
rules:
  - {id: slip-1, effect: deny, subjects: role:ines, actions: read, resources: "note:1-*"}
  - {id: sound-1, effect: deny, subjects: [ines, role:intern], actions: read, resources: "note:2-*"}
