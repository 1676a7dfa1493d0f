version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: PUT /settings}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "POST:/carts"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "copy:/tmp/draft"}
