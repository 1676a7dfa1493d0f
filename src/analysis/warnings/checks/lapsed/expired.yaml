version: 1
subjects: {ines: {roles: [{role: keyholder, expires: 2029-06-01}]}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", expires: 2029-12-31}
  - {id: sound-1, effect: deny, subjects: role:keyholder, actions: read, resources: "note:2-*", expires: 2031-01-01}
