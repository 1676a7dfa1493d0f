version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "Lease:*"}
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: ["lease:*", "ConfigMap:*"]}
