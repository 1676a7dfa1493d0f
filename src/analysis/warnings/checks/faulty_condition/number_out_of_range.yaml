version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'environment.weekday in [6, 7]'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'now.getHours() > 1700'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'environment.hour < 8.30'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'environment.hour >= 0 && environment.hour < 24'}
