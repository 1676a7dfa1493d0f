version: 1
rules:
  - {id: slip-1, effect: allow, subjects: "*wiki.test", actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: allow, subjects: "*", actions: read, resources: "note:2-*", hosts: "wiki.test*"}
  - {id: sound-1, effect: allow, subjects: "*@wiki.test", actions: read, resources: "note:3-*", hosts: ["*.wiki.test", "*-beta.wiki.test"]}
  - {id: sound-2, effect: deny, subjects: "*", actions: read, resources: "note:4-*", hosts: "*wiki.test"}
