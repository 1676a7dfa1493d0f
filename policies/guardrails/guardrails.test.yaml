version: 1
tests:
  # These expect only what holds with `lockdown` on or off, so that they cannot hold a lockdown up.
  - name: a responder works on, in a lockdown too
    request: {subject: &responder {id: ada, roles: [admin, incident-responder]}, action: restart, resource: "service:api"}
    expect: allow
  - name: nobody deletes an audit record
    request: {subject: {id: ada, roles: [admin]}, action: delete, resource: "audit-log:7"}
    expect: deny
  - name: a token cannot lift a suspension
    request: {subject: {id: mallory, roles: [admin, incident-responder], attributes: {status: active}}, action: read, resource: "report:1"}
    expect: deny
    rule: suspended-accounts
  - name: a blocked network is blocked, as IPv6 too
    request: {subject: *responder, action: read, resource: "report:1", environment: {ip: "::ffff:203.0.113.9"}}
    expect: deny
    rule: blocked-networks
  - name: customer data may go to an approved country
    request:
      subject: &analyst {id: ann, roles: [analyst, incident-responder]}
      action: export
      resource: "customer:7"
      environment: {destination: FR, ticket: OPS-1}
    expect: allow
  - name: not elsewhere
    request: {subject: *analyst, action: export, resource: "customer:7", environment: {destination: XX}}
    expect: deny
    cause: deny_rule
  - name: and not to a place unknown
    request: {subject: *analyst, action: export, resource: "customer:7"}
    expect: deny
    cause: condition_error
    missing_attributes: [environment.destination]
  - name: the rule on trial stops nobody
    request: {subject: *analyst, action: export, resource: "report:1"}
    expect: allow
