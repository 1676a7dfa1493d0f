version: 1
rules:
  - id: owners
    effect: allow
    subjects: "id:*"
    actions: [read, delete]
    resources: "document:*"
    condition: resource.owner == subject.id

  - id: owners-archive
    effect: allow
    subjects: "id:*"
    actions: [archive, restore]
    resources: "document:*"
    condition: resource.owner == subject.id && resource.archived == (action == "restore")

  - id: shared-until-archived
    effect: allow
    subjects: "id:*"
    actions: read
    resources: "document:*"
    condition: subject.id in resource.shared_with && !resource.archived

  - id: legal-hold
    effect: deny
    subjects: "*"
    actions: delete
    resources: "document:*"
    condition: resource.on_hold
    reason: This document is on legal hold.
