# Every test here fails, and its name is what must be reported.
version: 1
tests:
  - name: "decision: expected allow, got deny"
    request: &denied {subject: ann, action: edit, resource: "doc:1"}
    expect: allow
  - name: "cause: expected deny_rule, got no_match"
    request: *denied
    expect: deny
    cause: deny_rule
  - name: "rule: expected hide-drafts, got no rule"
    request: *denied
    expect: deny
    rule: hide-drafts
  - name: "missing_attributes: expected [], got [resource.owner]"
    request: *denied
    expect: deny
    missing_attributes: []
  - name: "decision: expected allow, got deny, status: expected 200, got 404"
    http: {url: /docs/drafts/1}
    expect: allow
    status: 200
  - name: "upstream_headers: expected x-team: red, got no x-team"
    http: {url: /docs/1, headers: {x-user: bob, x-roles: viewer}}
    expect: allow
    upstream_headers: {x-team: red}
  - name: "http: expected a request that can be sent, got none: the request has claims, and no source in `proxy.identity` takes tokens"
    http: {url: /docs/1, claims: {sub: bob}}
    expect: deny
