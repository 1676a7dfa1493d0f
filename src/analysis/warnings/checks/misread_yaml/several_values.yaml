version: 1
constants: {barred: [ines@wiki.test omar@wiki.test]}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.site in ["oslo, turku"]'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.email in barred'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'subject.state == "paused "'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'subject.name in ["Berg, Tove", "Ines Dahl"] || resource.title == "red, green"'}
