version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: /vault/...}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "memo:more..."}
