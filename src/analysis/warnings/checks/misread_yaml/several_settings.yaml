version: 1
proxy:
  identity:
    - {from: jwt, issuer: "https://login.test", audience: [wiki chat, Staff Portal], roles_claim: roles teams}
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /page1/*}
