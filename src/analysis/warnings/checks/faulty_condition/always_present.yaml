version: 1
defaults: {resource: {sealed: false}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'has(resource.sealed)'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: '!has(subject.roles)'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'has(resource.sealed) && resource.sealed'}
