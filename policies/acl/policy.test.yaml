version: 1
tests:
  - name: a release manager deploys a listed pipeline
    request: {subject: alice, action: deploy, resource: "pipeline:web"}
    expect: allow
    rule: release-managers
  - name: but no other
    request: {subject: alice, action: deploy, resource: "pipeline:billing"}
    expect: deny
    cause: no_match
  - name: the status page needs no subject
    request: {action: read, resource: status-page}
    expect: allow
  - name: logs need one
    request: {action: read, resource: "log:17"}
    expect: deny
  - name: and any will do
    request: {subject: dave, action: read, resource: "log:17"}
    expect: allow
  - name: an announcement needs no resource
    request: {subject: carol, action: post-announcement}
    expect: allow
  - name: a deny binds a superuser
    request: {subject: root, action: export, resource: "signing-key:release"}
    expect: deny
    rule: keys-stay-inside
  - name: the on-call grant holds inside its window
    request: {subject: on-call, action: restart, resource: "runner:3"}
    at: 2099-03-01T12:00:00Z
    expect: allow
    rule: superusers
  - name: and ends by itself
    request: {subject: on-call, action: restart, resource: "runner:3"}
    at: 2099-03-01T14:00:00Z
    expect: deny
