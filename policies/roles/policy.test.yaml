version: 1
tests:
  - name: an admin inherits what members may do
    request: {subject: alice, tenant: acme, action: create, resource: {type: ticket}}
    expect: allow
    rule: members-work
  - name: in another tenant she is a guest
    request: {subject: alice, tenant: globex, action: close, resource: "ticket:7"}
    expect: deny
    cause: no_match
  - name: with no tenant she has no role
    request: {subject: alice, action: read, resource: "ticket:7"}
    expect: deny
  - name: a role may come with the request
    request: {subject: {id: erin, roles: [member]}, tenant: acme, action: comment, resource: "ticket:7"}
    expect: allow
  - name: an admin appoints members
    request: {subject: alice, tenant: acme, action: assign, resource: "role:member"}
    expect: allow
  - name: but not other admins
    request: {subject: alice, tenant: acme, action: assign, resource: "role:admin"}
    expect: deny
  - name: an EU tenant can export
    request: {subject: bob, tenant: eu-initech, action: export, resource: "project:web"}
    expect: allow
  - name: another cannot
    request: {subject: alice, tenant: acme, action: export, resource: "project:web"}
    expect: deny
  - name: a board-only project is confidential
    request: {subject: support-bot, tenant: acme, action: read, resource: "project:merger"}
    expect: deny
    rule: confidential-projects
  - name: and open to those who are cleared
    request: {subject: alice, tenant: acme, action: read, resource: "project:merger"}
    expect: allow
