version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /page1/*, condition: 'subject.iss == "https://login.test/"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: /page2/*, condition: 'subject.scope == "preview"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /page3/*, condition: 'subject.iss != "https://login.test" || "preview" in subject.scope.split(" ")'}
