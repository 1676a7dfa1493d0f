version: 1
rules:
  - {id: slip-1, effect: allow, subjects: role:keyholder, actions: "*", resources: "*"}
  - {id: sound-1, effect: allow, subjects: role:deputy, actions: "*", resources: "*", except_actions: "keys:*"}
  - {id: sound-2, effect: allow, subjects: id:*, actions: "*", resources: "*", condition: 'resource.author == subject.id'}
