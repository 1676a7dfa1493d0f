version: 1
subjects:
  ines: {attributes: {role: intern}}
  omar: {roles: [guest, auditor]}
resources: {"note:1-a": {roles: [sealed]}}
rules:
  - {id: slip-1, effect: deny, subjects: role:intern, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: role:sealed, actions: read, resources: "note:2-*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", resource_roles: guest}
  - {id: sound-1, effect: deny, subjects: role:auditor, actions: read, resources: "note:4-*", resource_roles: draft}
