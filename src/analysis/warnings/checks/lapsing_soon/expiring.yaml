version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", expires: 2030-01-08}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", not_before: 2030-01-07, expires: 2030-01-08}
  - {id: sound-2, effect: deny, subjects: "*", actions: read, resources: "note:3-*", expires: 2030-03-01}
