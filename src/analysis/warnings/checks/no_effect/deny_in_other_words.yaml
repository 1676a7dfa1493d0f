version: 1
rules:
  - {id: slip-4, effect: deny, subjects: "*", actions: "document:delete", resources: "document:signed-*"}
  - {id: sound-1, effect: allow, subjects: "*", actions: [read, delete], resources: "document:*"}
  - {id: slip-1, effect: deny, subjects: "*", actions: remove, resources: "document:old-*"}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "doc:new-*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "document/new-*"}
  - {id: sound-2, effect: deny, subjects: "*", actions: [remove, delete, export], resources: ["document:kept-*", "photo:*"]}
  - {id: sound-3, effect: deny, subjects: "*", actions: read, resources: ["document/history:*", "documentation:*"]}
