version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.crew != resource.crew'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.crew != subject.crew'}
