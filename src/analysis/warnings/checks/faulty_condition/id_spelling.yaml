version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.id == ""'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.id.startsWith("mesh.test/ns/jobs/")'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: '"role:intern" in subject.roles'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'subject.id == "role:intern"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: '"team:intern" in subject.roles'}
