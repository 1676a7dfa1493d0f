version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: delete, resources: lease}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: lease}
  - {id: sound-1, effect: allow, subjects: "*", actions: create, resources: lease}
  - {id: sound-2, effect: allow, subjects: "*", actions: read, resources: "lease:*"}
