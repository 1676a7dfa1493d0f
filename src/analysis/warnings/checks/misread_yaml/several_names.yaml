version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", tenants: north|south}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", resource_roles: sealed|archived}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", tenants: North Star}
