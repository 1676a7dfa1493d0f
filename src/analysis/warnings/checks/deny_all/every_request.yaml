version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: "*", resources: "*"}
  - {id: sound-1, effect: deny, subjects: "*", actions: "*", resources: "*", enabled: false}
