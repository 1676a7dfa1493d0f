version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.author != "subject.id"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.region == "${REGION}"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.topic == "subject.created"'}
