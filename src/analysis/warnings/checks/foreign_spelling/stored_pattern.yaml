version: 1
resources:
  "lease:{number}": {roles: [sealed]}
  "lease:<number>": {roles: [sealed]}
  "lease:{3F25-04E0}": {roles: [sealed]}
rules:
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", resource_roles: sealed}
