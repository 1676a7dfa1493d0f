version: 1
roles: {auditor: {}}
subjects: {ines: {roles: [Auditor]}}
rules:
  - {id: slip-1, effect: deny, subjects: role:audtior, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: '"auditro" in subject.roles'}
  - {id: sound-1, effect: deny, subjects: [role:shift-a, role:shift-b, role:tier1, role:tier2], actions: read, resources: "note:2-*"}
