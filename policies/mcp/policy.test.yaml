version: 1
tests:
  - name: anyone may learn where to sign in
    request:
      action: GET
      resource: /.well-known/oauth-protected-resource
    expect: allow
  - name: a client ends its session
    request:
      subject: agent
      action: DELETE
      resource: /mcp
    expect: allow
  - name: a client lists the tools
    request:
      subject: agent
      action: POST
      resource: /mcp
      environment: {body: {method: tools/list}}
    expect: allow
  - name: but not without a token
    request:
      action: POST
      resource: /mcp
      environment: {body: {method: tools/list}}
    expect: deny
  - name: any client searches
    request:
      subject: agent
      action: POST
      resource: /mcp
      environment: {body: {method: tools/call, params: {name: search, arguments: {query: shoes}}}}
    expect: allow
    rule: search
  - name: a refund needs its scope
    request:
      subject: agent
      action: POST
      resource: /mcp
      environment: {body: {method: tools/call, params: {name: refund, arguments: {amount: 20}}}}
    expect: deny
  - name: a small refund goes through
    request:
      subject: {id: agent, roles: [refunds]}
      action: POST
      resource: /mcp
      environment: {body: {method: tools/call, params: {name: refund, arguments: {amount: 100}}}}
    expect: allow
    rule: refund
  - name: a large one does not
    request:
      subject: {id: agent, roles: [refunds]}
      action: POST
      resource: /mcp
      environment: {body: {method: tools/call, params: {name: refund, arguments: {amount: 500}}}}
    expect: deny
    rule: large-refund
  - name: nor does an amount sent as text
    request:
      subject: {id: agent, roles: [refunds]}
      action: POST
      resource: /mcp
      environment: {body: {method: tools/call, params: {name: refund, arguments: {amount: "500"}}}}
    expect: deny
    rule: large-refund
  - name: a tool that no rule names is denied
    request:
      subject: {id: agent, roles: [refunds]}
      action: POST
      resource: /mcp
      environment: {body: {method: tools/call, params: {name: drop_tables, arguments: {}}}}
    expect: deny
  - name: so is a batch of messages
    request:
      subject: {id: agent, roles: [refunds]}
      action: POST
      resource: /mcp
      environment: {body: [{method: tools/list}]}
    expect: deny
