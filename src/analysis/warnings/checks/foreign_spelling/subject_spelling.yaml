version: 1
proxy: {identity: [{from: headers, id: x-login}]}
rules:
  - {id: slip-1, effect: deny, subjects: role=intern, actions: GET, resources: /page1/*}
  - {id: slip-2, effect: deny, subjects: "@guests.test", actions: GET, resources: /page2/*}
  - {id: slip-3, effect: deny, subjects: spiffe://mesh.test/ns/jobs, actions: GET, resources: /page3/*}
  - {id: sound-1, effect: deny, subjects: ["@ines", "id:@omar:chat.test", spiffe://mesh.test/nightly], actions: GET, resources: /page4/*}
