version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: '"X-Trace" in environment.headers'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: '"x-trace" in environment.headers'}
