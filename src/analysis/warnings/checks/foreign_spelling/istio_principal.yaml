version: 1
proxy: {identity: [{from: peer, except: mesh.test/ns/edge/sa/gate}]}
rules:
  - {id: slip-1, effect: deny, subjects: mesh.test/ns/jobs/*, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: spiffe://mesh.test/ns/jobs/*, actions: GET, resources: /page2/*}
