version: 1
rules:
  - {id: slip-1, effect: allow, subjects: role:auditor, actions: read, resources: "lease:7"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "lease:*"}
  - {id: sound-2, effect: allow, subjects: role:auditor, actions: [read, sign], resources: "lease:8"}
