version: 1
subjects:
  "id:ines": {roles: [intern]}
  "role:guest": {roles: [intern]}
  mesh.test/ns/jobs/sa/nightly: {roles: [intern]}
  everyone: {roles: [intern]}
  "urn:staff:omar": {roles: [intern]}
rules:
  - {id: sound-1, effect: deny, subjects: role:intern, actions: read, resources: "note:1-*"}
