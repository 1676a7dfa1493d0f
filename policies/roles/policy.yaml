# Roles with tenants: a project tracker that many companies share. Who holds which role is in
# people.yaml, or comes with the request.
version: 1

roles:
  member: {inherits: [guest]}
  admin: {inherits: [member]}
  # Resources have roles too, and inherit in the same way.
  board-only: {inherits: [confidential]}

rules:
  - id: guests-read
    effect: allow
    subjects: role:guest
    actions: read
    resources: ["project:*", "ticket:*"]

  # `ticket:*` also covers the bare type `ticket`, which is what `create` asks about.
  - id: members-work
    effect: allow
    subjects: role:member
    actions: [create, comment, close]
    resources: "ticket:*"

  - id: admins-manage
    effect: allow
    subjects: role:admin
    actions: [invite, assign]
    resources: "role:*"
    except_resources: "role:admin"

  - id: eu-data-export
    description: Only the tenants on the EU plan have this feature.
    effect: allow
    subjects: role:admin
    actions: export
    resources: "project:*"
    tenants: "eu-*"

  - id: confidential-projects
    effect: deny
    subjects: "*"
    except_subjects: role:cleared
    actions: "*"
    resource_roles: confidential
    reason: This project is confidential.
