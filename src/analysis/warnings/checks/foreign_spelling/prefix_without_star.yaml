version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: /vault/}
  - {id: slip-2, effect: allow, subjects: "*", actions: read, resources: "memo:"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: [/files/, /files]}
  - {id: sound-2, effect: allow, subjects: "*", actions: read, resources: /}
