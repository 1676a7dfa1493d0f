version: 1
combining: priority
rules:
  - {id: sound-1, effect: allow, subjects: id:*, actions: read, resources: "lease:*", priority: 50}
  - {id: slip-1, effect: deny, subjects: role:intern, actions: read, resources: "lease:old-*", priority: 1}
  - {id: sound-2, effect: deny, subjects: role:guest, actions: read, resources: "lease:new-*", priority: 50}
  - {id: sound-3, effect: deny, subjects: "*", actions: "*", resources: "*"}
