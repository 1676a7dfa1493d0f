version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, id_prefix: crew/}
rules:
  - {id: slip-1, effect: deny, subjects: ines, actions: GET, resources: /page1/*}
  - {id: slip-2, effect: deny, subjects: https://login.test/omar, actions: GET, resources: /page2/*}
  - {id: slip-3, effect: deny, subjects: "{user}", actions: PUT, resources: "/page4/{user}"}
  - {id: sound-2, effect: deny, subjects: "crew/{user}", actions: PUT, resources: "/page5/{user}"}
  - {id: sound-1, effect: deny, subjects: [crew/ines, "*@guests.test"], actions: GET, resources: /page3/*}
