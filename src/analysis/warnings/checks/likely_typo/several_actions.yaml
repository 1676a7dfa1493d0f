version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: [view edit], resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: "*", actions: (GET)|(PUT), resources: "note:2-*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: read/write, resources: "memo:*"}
  - {id: sound-1, effect: deny, subjects: "*", actions: sign off, resources: "note:3-*"}
  - {id: sound-2, effect: deny, subjects: "*", actions: tools/list, resources: "memo:*"}
