version: 1
subjects:
  ines, omar: {roles: [intern]}
  "CN=Lena,O=Wiki": {roles: [intern]}
  Tove Berg: {roles: [intern]}
resources:
  "note:1-a, note:1-b": {roles: [sealed]}
  "note:1-Plans, May": {roles: [sealed]}
rules:
  - {id: sound-1, effect: deny, subjects: role:intern, actions: read, resources: "note:1-*", resource_roles: sealed}
