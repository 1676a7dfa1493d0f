version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.id in ["*@guests.test"]'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: '"shift-*" in subject.roles'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'resource.id == "draft-*"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: '"*" in subject.grants'}
