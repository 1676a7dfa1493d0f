version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'action == "edit"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'resource.type == "memo"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'resource.id == "note:3-a"'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: /wiki/*, condition: 'resource.id.startsWith("/shop/")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /shop/*, condition: 'action == "head"'}
