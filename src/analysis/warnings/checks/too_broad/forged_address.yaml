version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: allow, subjects: "*", actions: GET, resources: /page1/*, condition: 'environment.headers["x-forwarded-for"].startsWith("10.")'}
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /page2/*, condition: 'inCidr(environment.ip, "10.0.0.0/8")'}
