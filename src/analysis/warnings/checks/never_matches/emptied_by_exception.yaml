version: 1
roles: {lead: {inherits: crew}}
rules:
  - {id: slip-1, effect: deny, subjects: role:lead, actions: read, resources: "note:1-*", except_subjects: role:crew}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", except_actions: "*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", except_resources: "note:*"}
  - {id: sound-1, effect: deny, subjects: role:crew, actions: read, resources: "note:4-*", except_subjects: role:lead}
