version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /shop/*, except_resources: /ping}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /wiki/*, except_resources: [/wiki/ping, "*.css"]}
