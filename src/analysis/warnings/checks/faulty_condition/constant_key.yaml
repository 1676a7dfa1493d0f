version: 1
constants: {quota: {daily: 20}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'has(resource.pages) && resource.pages > quota.dialy'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'has(quota.weekly) && resource.pages > quota.weekly'}
