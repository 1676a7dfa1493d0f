version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /shop/*, except_resources: /ping}
  - {id: slip-2, effect: deny, subjects: "*", actions: [PUT, POST], except_actions: DELETE, resources: /files/*}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /wiki/*, except_resources: [/wiki/ping, "*.css"]}
