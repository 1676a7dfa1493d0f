version: 1
subjects: {ines: {roles: [intern]}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.groups.contains("guests")'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.amr != "otp"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'subject.role == "intern"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: '"guests" in subject.groups || subject.role == "buyer"'}
