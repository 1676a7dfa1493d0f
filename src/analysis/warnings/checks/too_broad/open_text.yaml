version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.email.endsWith("wiki.test")'}
  - {id: slip-2, effect: allow, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.email.contains("@wiki.test")'}
  - {id: slip-3, effect: allow, subjects: "*", actions: read, resources: "note:3-*", condition: 'subject.email.matches("@wiki[.]test")'}
  - {id: slip-4, effect: allow, subjects: "*", actions: read, resources: "note:4-*", condition: 'environment.ip.startsWith("10.1")'}
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:5-*", condition: 'subject.email.endsWith("@wiki.test") && resource.name.endsWith("notes.txt")'}
  - {id: sound-2, effect: allow, subjects: "*", actions: read, resources: "note:6-*", condition: 'subject.email.matches("@wiki[.]test$") && environment.ip.startsWith("10.1.")'}
