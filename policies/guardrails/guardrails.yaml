# What the security team forbids, whatever else is allowed.
version: 1

selectors: [status]

constants:
  # The emergency switch. No request can change a constant.
  lockdown: false
  blocked_networks: [203.0.113.0/24]
  export_countries: [DE, FR, NL]

subjects:
  # What is stored here beats whatever a token claims.
  mallory: {attributes: {status: suspended}}

rules:
  - id: lockdown
    effect: deny
    subjects: "*"
    except_subjects: role:incident-responder
    actions: "*"
    resources: "*"
    condition: lockdown
    priority: 1000
    reason: Access is suspended during an incident.

  - id: suspended-accounts
    effect: deny
    subjects: status:suspended
    actions: "*"
    resources: "*"
    reason: This account is suspended.

  # `has` makes the address optional. Without it, a request with no address would be denied.
  # Behind a proxy, leave `has` out: there the address is absent only when something is wrong.
  - id: blocked-networks
    effect: deny
    subjects: "*"
    actions: "*"
    resources: "*"
    condition: has(environment.ip) && inCidr(environment.ip, blocked_networks)

  - id: keep-audit-log
    effect: deny
    subjects: "*"
    actions: [edit, delete]
    resources: "audit-log:*"
    reason: Audit records are kept unchanged for seven years.
    metadata: {contact: security@example.com}

  - id: data-residency
    effect: deny
    subjects: "*"
    actions: export
    resources: "customer:*"
    condition: '!(environment.destination in export_countries)'
    reason: Customer data stays in approved countries.

  # On trial: the log and the metrics show whom it would stop.
  - id: exports-need-a-ticket
    effect: deny
    subjects: "*"
    actions: export
    resources: "*"
    condition: '!has(environment.ticket)'
    dry_run: true
