version: 1
rules:
  - {id: slip-1, effect: allow, subjects: [id:*, role:auditor], actions: read, resources: "note:1-*"}
  - {id: sound-1, effect: allow, subjects: [ines, role:auditor], actions: read, resources: "note:2-*"}
