version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.name.startsWith("^draft-")'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.name.matches("draft-*")'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.name.matches("/^draft/")'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'subject.crew.matches("^day|night$")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:5-*", condition: 'resource.name.matches("^(day|night)-[0-9]*$") || resource.range == "^1.2"'}
