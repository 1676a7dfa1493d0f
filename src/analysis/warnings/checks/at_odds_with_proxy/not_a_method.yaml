version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: [GET, PTACH], resources: /page1/*}
  - {id: slip-2, effect: deny, subjects: "*", actions: [view, edit], resources: /page2/*}
  - {id: slip-3, effect: deny, subjects: "*", actions: [POST, remove], resources: /files/*}
  - {id: sound-1, effect: deny, subjects: "*", actions: [PROPFIND, MKCALENDAR], resources: /page3/*}
