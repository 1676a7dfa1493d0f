version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'resource.folder.startsWith("/desks/" + subject.id)'}
  - {id: slip-2, effect: allow, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.readers.contains(subject.id)'}
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.folder.startsWith("/desks/" + subject.id + "/")'}
