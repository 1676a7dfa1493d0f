version: 1
subjects: {оmar: {}}
rules:
  - {id: slip-1, effect: deny, subjects: role:night–shift, actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: /vаult/*}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'subject.state == "pаused"'}
  - {id: sound-1, effect: deny, subjects: [role:бухгалтер, José], actions: read, resources: "memo:Plans – May"}
