version: 1
selectors: [standing]
subjects: {ines: {attributes: {standign: paused}}}
defaults: {resource: {archived: false}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.?archvied.orValue(false)'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'has(resource.frozne) && resource.frozen'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.author == subject.id || subject.id in resource.authors'}
