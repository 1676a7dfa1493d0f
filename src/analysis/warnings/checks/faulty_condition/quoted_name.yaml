version: 1
constants: {barred: [ines]}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.author != "subject.id"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.region == "${REGION}"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'resource.crew != "subject.crew"'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "photo:*", condition: 'subject.id != "{user}"'}
  - {id: slip-5, effect: deny, subjects: "*", actions: read, resources: "lease:*", condition: 'subject.id in ["barred"] || subject.email in barred'}
  - {id: slip-6, effect: deny, subjects: "*", actions: read, resources: "film:*", condition: 'subject.email.endsWith("@${DOMAIN}")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.topic == "subject.created"'}
