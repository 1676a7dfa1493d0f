# Access control lists: a build service names who may do what, one by one.
version: 1

subjects:
  # Temporary superuser access is a grant with an end. It needs no second change to take it away.
  on-call:
    roles:
      - {role: superuser, not_before: 2099-03-01T12:00:00Z, expires: 2099-03-01T14:00:00Z}

rules:
  # A superuser is an ordinary allow, so the deny below binds it too. `audit` logs every use.
  - id: superusers
    effect: allow
    subjects: [root, role:superuser]
    actions: "*"
    resources: "*"
    audit: true

  - id: release-managers
    effect: allow
    subjects: [alice, bob]
    actions: [read, deploy]
    resources: ["pipeline:web", "pipeline:api"]

  # A list without users: anyone, signed in or not.
  - id: status-page
    effect: allow
    subjects: "*"
    actions: read
    resources: status-page

  # `id:*` is anyone who is identified.
  - id: build-logs
    effect: allow
    subjects: id:*
    actions: read
    resources: "log:*"

  # A list without resources: the action says it all.
  - id: announcers
    effect: allow
    subjects: carol
    actions: post-announcement
    resources: "*"

  - id: keys-stay-inside
    effect: deny
    subjects: "*"
    actions: export
    resources: "signing-key:*"
    reason: Signing keys never leave the vault.
