version: 1
constants: {barred: [ines], quota: {daily: 20}, sites: [oslo]}
variables: {is_local: subject.site in sites}
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*", condition: 'is_local && resource.pages < quota.daily'}
