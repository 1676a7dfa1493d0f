version: 1
subjects: {henrietta: {}, Omar: {}, "user:tove": {}, ann: {}}
rules:
  - {id: slip-1, effect: deny, subjects: Henrietta, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: henreitta, actions: read, resources: "note:2-*"}
  - {id: slip-3, effect: deny, subjects: omar, actions: read, resources: "note:3-*"}
  - {id: slip-4, effect: deny, subjects: tove, actions: read, resources: "note:4-*"}
  - {id: sound-1, effect: deny, subjects: [henrietta, anna], actions: read, resources: "note:5-*"}
