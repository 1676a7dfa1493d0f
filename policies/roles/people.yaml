# The files of a policy merge, so another team can own this one.
version: 1

subjects:
  alice:
    roles:
      - {role: admin, tenant: acme}
      - {role: cleared, tenant: acme}
      - {role: guest, tenant: globex}
  bob:
    roles:
      - {role: admin, tenant: "eu-*"}
  # A grant without a tenant holds in all of them.
  support-bot: {type: service, roles: [guest]}

resources:
  "project:merger": {roles: [board-only]}
