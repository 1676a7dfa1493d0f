version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.roles == ["intern"]'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.roles[0] == "intern"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'sets.contains(["intern"], subject.roles)'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'subject.roles == [] || sets.contains(subject.roles, ["intern"])'}
