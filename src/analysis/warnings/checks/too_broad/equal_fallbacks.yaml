version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.?crew.orValue("") == resource.?crew.orValue("")'}
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.?crew.orValue("a") == resource.?crew.orValue("b")'}
