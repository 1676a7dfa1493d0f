version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.sealed || true'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.crew == "day" && resource.crew == "day"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.sealed && !resource.sealed'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: '!has(resource.author) && resource.author != subject.id'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:5-*", condition: '!has(resource.author) || resource.author != subject.id'}
