version: 1
subjects:
  ines: {roles: [intern guest]}
  omar: {roles: [Domain Admins]}
rules:
  - {id: sound-1, effect: deny, subjects: [role:intern, role:guest], actions: read, resources: "note:1-*"}
