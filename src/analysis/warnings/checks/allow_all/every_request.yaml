version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: "*", resources: "*"}
  - {id: sound-1, effect: allow, subjects: "*", actions: "*", resources: "*", dry_run: true}
