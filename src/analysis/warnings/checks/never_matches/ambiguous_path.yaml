version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /files/../vault}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: "/portal#/billing"}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: /cart;session=*}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /.well-known/*}
