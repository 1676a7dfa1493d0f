version: 1
variables:
  is_author: resource.author == subject.id
  may_change: is_author && resource.draft
  is_unsealed: "!resource.sealed"
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'may_change'}
