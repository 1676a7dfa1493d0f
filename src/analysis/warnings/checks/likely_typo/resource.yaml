version: 1
rules:
  - {id: sound-1, effect: allow, subjects: role:clerk, actions: read, resources: [/*, /invoices/*, /posts/*, "report:*", "*.txt"]}
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: /invocies/*}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "reports:draft-*"}
  - {id: sound-2, effect: deny, subjects: "*", actions: read, resources: [/hosts/*, /Invoices/old/*]}
