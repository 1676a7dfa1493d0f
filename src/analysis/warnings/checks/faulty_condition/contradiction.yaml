version: 1
constants: {opens: 0, closes: 0}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'environment.hour > 20 && environment.hour < 7'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.crew != "day" || subject.crew != "night"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: '!(subject.site == "oslo") || !(subject.site == "turku")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'environment.hour > 20 || environment.hour < 7'}
  - {id: sound-2, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'environment.hour >= opens && environment.hour < closes'}
