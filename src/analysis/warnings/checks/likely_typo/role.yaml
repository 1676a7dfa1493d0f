version: 1
roles: {auditor: {}}
subjects: {ines: {roles: [Auditor]}}
rules:
  - {id: slip-1, effect: deny, subjects: role:audtior, actions: read, resources: "note:1-*"}
  - {id: sound-1, effect: deny, subjects: [role:shift-a, role:shift-b, role:tier1, role:tier2], actions: read, resources: "note:2-*"}
