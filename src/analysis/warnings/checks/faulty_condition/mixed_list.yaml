version: 1
constants: {barred: [ines, 4711], paused: [omar, "4712"]}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.id in barred'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.id in paused'}
