version: 1
schema:
  subject: {org: {status: string}, groups: [string]}
  resources: {doc: {actions: [read, edit], attributes: {owner: string, n: number}}}
  roles: [a, "b*"]
selectors: org.status
variables:
  own: resource.owner == subject.id
  both: own && subject.?org.?status.orValue("").replace("a", "b").matches("[a&&b]\\Q.\\E")
roles: {a: {inherits: [{role: b, tenant: t}]}}
rules:
  - {id: a, effect: allow, subjects: [[role:b], "org.status:x"], actions: "*", except_actions: edit, resources: "doc:*", condition: both}
  - {id: b, effect: deny, subjects: "*", actions: read, resources: "*", condition: 'resource.n > 5 || sets.intersects(subject.groups, ["x"])'}
