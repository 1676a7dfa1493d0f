version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'action == "edit"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.type == "memo"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.id == "note:3-a"'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: /wiki/*, condition: 'resource.id.startsWith("/shop/")'}
  - {id: slip-5, effect: deny, subjects: "*", actions: GET, resources: /api/*, condition: 'resource.id.matches("^/vault/[0-9]+")'}
  - {id: slip-6, effect: deny, subjects: "*", actions: read, resources: "memo:*", condition: 'resource.id.startsWith("memo:old")'}
  - {id: slip-7, effect: deny, subjects: "*", tenants: north, actions: read, resources: "photo:*", condition: 'tenant == "south"'}
  - {id: slip-8, effect: deny, subjects: "*", actions: read, resources: "lease:{n}", condition: 'params.n == "a/b"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /shop/*, condition: 'action == "head"'}
