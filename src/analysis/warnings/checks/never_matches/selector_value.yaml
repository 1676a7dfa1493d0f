version: 1
selectors: [grade, barred, paused, crews]
subjects:
  ines: {attributes: {grade: 2, barred: true, paused: yes, crews: "day, night"}}
rules:
  - {id: slip-1, effect: deny, subjects: grade:junior, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: "grade:<3", actions: read, resources: "note:2-*"}
  - {id: slip-3, effect: deny, subjects: barred:yes, actions: read, resources: "note:3-*"}
  - {id: slip-4, effect: deny, subjects: paused:true, actions: read, resources: "note:4-*"}
  - {id: slip-5, effect: deny, subjects: crews:night, actions: read, resources: "note:5-*"}
  - {id: sound-1, effect: deny, subjects: [grade:1, barred:false, crews:weekend], actions: read, resources: "note:6-*"}
