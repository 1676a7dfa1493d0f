version: 1
tests:
  - name: a denial names the attributes to fetch
    request: {subject: alice, action: read, resource: "expense:7"}
    expect: deny
    missing_attributes: [resource.owner]
  - name: with them, the owner reads
    request: {subject: alice, action: read, resource: &report {type: expense, id: "7", attributes: {owner: alice, amount: 900, department: sales}}}
    expect: allow
  - name: and nobody else
    request: {subject: bob, action: read, resource: *report}
    expect: deny
  - name: a report with no status is a draft
    request: {subject: alice, action: edit, resource: *report}
    expect: allow
  - name: a submitted one is closed to edits
    request: {subject: alice, action: edit, resource: {type: expense, id: "7", attributes: {owner: alice, status: submitted}}}
    expect: deny
  - name: a manager approves within the limit
    request: {subject: &manager {id: bob, attributes: {title: manager, department: sales}}, action: approve, resource: *report}
    expect: allow
  - name: not above it
    request: {subject: *manager, action: approve, resource: {type: expense, id: "8", attributes: {owner: alice, amount: 5001, department: sales}}}
    expect: deny
    cause: no_match
  - name: and not their own
    request: {subject: *manager, action: approve, resource: {type: expense, id: "9", attributes: {owner: bob, amount: 10, department: sales}}}
    expect: deny
    rule: four-eyes
  - name: leaving out the owner is no way around that
    request: {subject: *manager, action: approve, resource: {type: expense, id: "9", attributes: {amount: 10, department: sales}}}
    expect: deny
    cause: condition_error
  - name: finance pays on a Monday
    request: &payment
      subject: {id: carol, attributes: {department: finance}}
      action: pay
      resource: *report
      environment: {ip: 10.1.2.3}
    at: 2030-06-03T09:00:00Z
    expect: allow
  - name: not when it is already Saturday in Berlin
    request: *payment
    at: 2030-06-07T22:30:00Z
    expect: deny
