version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'has(environment.headers.x_trace)'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: '"x-trace:" in environment.headers'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: '"x-trace" in environment.headers || has(environment.headers.api_key)'}
