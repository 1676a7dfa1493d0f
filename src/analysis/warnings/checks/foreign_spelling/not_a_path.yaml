version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "https://wiki.test:8443/settings"}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: "*.wiki.test/billing/*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: ./payroll/*}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: [/about, "*/drafts"]}
  - {id: sound-2, effect: deny, subjects: "*", actions: GET, resources: ["batch/jobs:*", "events.k8s.io/events:*"]}
