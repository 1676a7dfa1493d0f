# The policy that the test files here are run against.
version: 1

rules:
  - id: owners-edit
    effect: allow
    subjects: "*"
    actions: edit
    resources: "doc:*"
    condition: resource.owner == subject.id
  - id: viewers-read
    effect: allow
    subjects: role:viewer
    actions: [read, GET]
    resources: ["doc:*", /docs/*]
  - id: hide-drafts
    effect: deny
    subjects: "*"
    actions: GET
    resources: /docs/drafts/*
    status: 404

proxy:
  identity:
    - {from: headers, id: x-user, roles: x-roles}
