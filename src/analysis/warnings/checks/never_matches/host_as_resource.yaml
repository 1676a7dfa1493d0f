version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "*.staff.wiki.test"}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: "*.tar.gz"}
