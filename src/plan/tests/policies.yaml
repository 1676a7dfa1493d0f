# Whole policies, by name. Each must allow some subject some rows and not others.

a pattern on the start of the id:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:ann/*"}

patterns on its end and its middle:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: ["doc:*.bak", "doc:*2030*"]}

exact names:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: ["doc:ann", "doc:bare", "other:bob/"]}

a pattern's text is no wildcard of SQL:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: ['doc:a%n/*', 'doc:a\*n/*', 'doc:[a]?/*']}

a name takes no slash, and is not empty:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:{folder}/{file}"}

a pattern in a deny:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: ["doc:contract-*", "doc:{folder}/notes"]}

an exception to an allow:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:contract-*",
       except_resources: "doc:*.bak"}

an exception to a deny:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: "doc:*/notes",
       except_resources: "doc:ann/*"}

a condition on a name:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:{folder}/notes",
       condition: params.folder == resource.owner}

a name shared with the subject:
  rules:
    - {id: a, effect: allow, subjects: "{user}", actions: read, resources: "doc:{user}/*"}

a name shared with a role:
  rules:
    - {id: a, effect: allow, subjects: "role:{team}", actions: read, resources: "doc:{team}-plan"}

a shared name in a deny:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "{user}", actions: read, resources: "doc:{user}/*"}

a shared name in the exception to a deny:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "{user}", actions: read, resources: "doc:*",
       except_resources: "doc:{user}/*"}

roles of the resource:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:*",
       resource_roles: [draft, "*-secret"]}

an inherited role of the resource:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       resource_roles: secret}
  roles:
    top-secret: {inherits: [secret]}

stored attributes:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:*",
       condition: resource.owner == subject.id}
  resources:
    "doc:bare": {attributes: {owner: ann}}
    "doc:bob/notes": {attributes: {owner: ann}}
    "doc:ann/notes": {attributes: {owner: bob}}

stored roles:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       resource_roles: secret}
  resources:
    "doc:bare": {roles: [secret]}
    "doc:contract-7": {roles: [secret]}

a default stands in for NULL:
  rules:
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       condition: resource.level > 2}
  defaults:
    resource: {level: 0}

a variable:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:*",
       condition: is_owner || resource.public}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       condition: "!is_owner && resource.level > 2"}
  variables:
    is_owner: resource.owner == subject.id

a higher priority wins:
  rules:
    - {id: owners, effect: allow, subjects: "*", actions: read, resources: "doc:*",
       priority: 2, condition: resource.owner == subject.id}
    - {id: d, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       priority: 1, condition: resource.level > 1}
    - {id: all, effect: allow, subjects: "*", actions: read, resources: "doc:*"}
  combining: priority

rules that are not in force do not count:
  rules:
    - {id: a, effect: allow, subjects: "*", actions: read, resources: "doc:*",
       condition: resource.public}
    - {id: trying, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       dry_run: true}
    - {id: lapsed, effect: deny, subjects: "*", actions: read, resources: "doc:*",
       expires: 2030-01-01}
    - {id: later, effect: allow, subjects: "*", actions: read, resources: "doc:*",
       not_before: 2031-01-01}
