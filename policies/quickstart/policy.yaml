# Edit this file while Veto runs: the next request sees the change.
version: 1

roles:
  editor: {inherits: [viewer]}

subjects:
  alice: {roles: [editor]}
  bob: {roles: [viewer]}

rules:
  - id: viewers-read
    effect: allow
    subjects: role:viewer
    actions: read
    resources: "document:*"

  - id: owners-edit
    effect: allow
    subjects: role:editor
    actions: [edit, delete]
    resources: "document:*"
    condition: resource.owner == subject.id

  # A deny beats every allow.
  - id: keep-contracts
    effect: deny
    subjects: "*"
    actions: delete
    resources: "document:contract-*"
    reason: Contracts are kept for seven years.

  # Behind a proxy, the action is the method and the resource is the path.
  - id: public-pages
    effect: allow
    subjects: "*"
    actions: [GET, HEAD]
    resources: [/, /public/*]

  - id: viewers-browse
    effect: allow
    subjects: role:viewer
    actions: [GET, HEAD]
    resources: /documents/{id}

# For trying Veto out: any client can send this header. In production, verify tokens as
# ../rest-api does.
proxy:
  identity:
    - {from: headers, id: x-user}
