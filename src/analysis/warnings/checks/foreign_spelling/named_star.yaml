version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /assets/*filepath}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /docs/*splat}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: [/themes/*.css, /jobs/*/rest, /logs/*-old]}
