version: 1
proxy: {identity: [{from: peer, only: "spiffe://mesh.test/ns/wiki/*"}]}
rules:
  - {id: slip-1, effect: deny, subjects: nightly, actions: GET, resources: /page1/*}
  - {id: slip-2, effect: deny, subjects: spiffe://mesh.test/ns/jobs/sa/nightly, actions: GET, resources: /page2/*}
  - {id: sound-1, effect: deny, subjects: ["spiffe://mesh.test/*", id:*], actions: GET, resources: /page3/*}
