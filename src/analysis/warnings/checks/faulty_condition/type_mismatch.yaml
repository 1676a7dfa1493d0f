version: 1
constants: {is_author: resource.author == subject.id}
subjects: {ines: {attributes: {barred: yes}}}
variables: {is_short: size(subject.id) == "3"}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.roles == "intern"'}
  - {id: slip-2, effect: allow, subjects: "*", actions: read, resources: "note:2-*", condition: 'is_author'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'subject.barred'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'is_short'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:5-*", condition: '"intern" in subject.roles && resource.size > 3'}
