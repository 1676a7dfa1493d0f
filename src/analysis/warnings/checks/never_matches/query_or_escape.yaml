version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "*?raw=*"}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: "*/old%20files/*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: "*//vault"}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: ["*/old files/*", "*/100%", "*.bak"]}
