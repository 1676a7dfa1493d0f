version: 1
subjects: {ines: {roles: [{role: auditor, tenant: northwind}]}}
rules:
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", tenants: [northwind, shop-eu, shop-us], hosts: staff.wiki.test}
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", tenants: Northwind}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:3-*", hosts: staff.wkii.test}
