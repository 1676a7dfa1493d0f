version: 1
rules:
  - {id: slip-1, effect: allow, subjects: role:keyholder, actions: read, resources: "lease:*", priority: 9}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "lease:old-*", priority: 1}
  - {id: sound-2, effect: allow, subjects: "*", actions: read, resources: "photo:*", priority: 9}
