version: 1
proxy: {identity: [{from: peer}]}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "tcp:6379"}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /wiki.v1.Pages/Purge}
  - {id: sound-1, effect: deny, subjects: "*", actions: POST, resources: /wiki.v1.Users/*}
  - {id: sound-2, effect: deny, subjects: "*", actions: GET, resources: /docs.old/Index}
