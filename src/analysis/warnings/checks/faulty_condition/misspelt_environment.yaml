version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: edit, resources: "memo:*", condition: 'environment.shceme == "http"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: edit, resources: "photo:*", condition: 'environment.post == "gate"'}
