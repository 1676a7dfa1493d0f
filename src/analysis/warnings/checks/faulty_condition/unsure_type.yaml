version: 1
subjects:
  ines: {attributes: {grade: 2}}
  omar: {attributes: {grade: "3"}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.grade < 3'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.sealed == "true"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.labels.sealed == "true" || environment.debug == "true"'}
