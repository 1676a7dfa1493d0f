version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "lease:{number}", condition: 'params.number > "250"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'environment.weekday >= 6'}
  - {id: slip-3, effect: allow, subjects: "*", actions: read, resources: "note:3-*", condition: 'environment.weekday <= 5'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'size(subject.roles) < 0'}
  - {id: slip-5, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'resource.title.indexOf("draft") > 0'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:5-*", condition: 'environment.weekday < 1 || environment.weekday > 5'}
  - {id: sound-2, effect: deny, subjects: "*", actions: read, resources: "note:6-*", condition: 'resource.year >= "2020" && resource.made < "2031-01-01"'}
