version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.id.matches("ines|omar")'}
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.id.matches("^(ines|omar)$") || resource.title.matches("draft|old")'}
