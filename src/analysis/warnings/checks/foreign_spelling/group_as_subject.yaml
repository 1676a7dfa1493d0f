version: 1
roles: {intern: {inherits: omar}}
subjects:
  seasonal: {roles: [intern]}
  ines: {roles: [seasonal]}
  omar: {}
  admin: {roles: [admin, intern]}
rules:
  - {id: sound-1, effect: deny, subjects: [role:intern, role:admin], actions: read, resources: "note:1-*"}
