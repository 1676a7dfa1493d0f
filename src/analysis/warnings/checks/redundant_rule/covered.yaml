version: 1
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "lease:*"}
  - {id: slip-1, effect: allow, subjects: ines, actions: read, resources: "lease:7"}
  - {id: sound-2, effect: allow, subjects: omar, actions: read, resources: "lease:8", audit: true}
