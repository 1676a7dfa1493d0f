version: 1
schema: {roles: [intern, "shift-*"]}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.roles.exists(role, role in ["intren"])'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'subject.roles.exists(role, role == "shift-a" || role.startsWith("int"))'}
