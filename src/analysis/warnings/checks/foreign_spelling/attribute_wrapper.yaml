version: 1
defaults: {subject: {attributes: {shift: day}}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.attr.sealed'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.attributes.shift == "night"'}
