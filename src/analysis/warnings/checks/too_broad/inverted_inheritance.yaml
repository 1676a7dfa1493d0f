version: 1
roles:
  reader: {inherits: owner}
  admin: {inherits: [editor, owner]}
  member: {inherits: [{role: admin, tenant: sandbox}]}
rules:
  - {id: sound-1, effect: allow, subjects: role:owner, actions: read, resources: "note:1-*"}
