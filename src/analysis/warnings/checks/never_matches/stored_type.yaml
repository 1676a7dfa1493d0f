version: 1
resources:
  budget: {roles: [sealed]}
  "reprot:q3": {roles: [sealed]}
  "report:q4": {roles: [sealed]}
  "photo:7": {roles: [sealed]}
rules:
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "report:*", resource_roles: sealed}
