version: 1
subjects: {ines: {roles: [{role: auditor, tenant: any}]}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: ALL, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", tenants: all}
  - {id: sound-1, effect: deny, subjects: role:all, actions: read, resources: "note:3-*"}
