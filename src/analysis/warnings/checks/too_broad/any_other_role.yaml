version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.roles.exists(role, role != "guest")'}
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.roles.all(role, role != "guest")'}
