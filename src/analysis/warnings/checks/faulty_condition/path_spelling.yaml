version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'resource.id.startsWith("page1/vault")'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'resource.id.contains("?raw=1")'}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: /files/*, condition: 'resource.id.contains("old%20plans")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page3/*, condition: 'resource.id.endsWith("vault")'}
