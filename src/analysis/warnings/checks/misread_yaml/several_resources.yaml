version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: [/billing/* /payroll/*]}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "memo:*|photo:*"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: [/My Files/*, "memo:Notes: May"]}
