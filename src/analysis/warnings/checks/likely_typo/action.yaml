version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: exprot, resources: "note:1-*"}
  - {id: sound-1, effect: allow, subjects: "*", actions: [export, read, head, get, set], resources: "note:2-*"}
