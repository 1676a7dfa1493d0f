version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
defaults: {environment: {channel: web}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'environment.path == "/vault"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'has(environment.header.cookie)'}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: /page3/*, condition: 'resource.author != subject.id'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page4/*, condition: 'environment.channel == "kiosk"'}
