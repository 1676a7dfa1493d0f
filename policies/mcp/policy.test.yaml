version: 1
tests:
  - name: anyone may learn where to sign in
    http:
      method: GET
      url: https://mcp.example.com/.well-known/oauth-protected-resource
    expect: allow
  - name: a client ends its session
    http:
      claims: {sub: agent}
      method: DELETE
      url: https://mcp.example.com/mcp
    expect: allow
  - name: a client lists the tools
    http:
      claims: {sub: agent}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/list}
    expect: allow
  - name: but not without a token
    http:
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/list}
    expect: deny
    status: 401
  - name: any client searches
    http:
      claims: {sub: agent}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/call, params: {name: search, arguments: {query: shoes}}}
    expect: allow
    rule: search
  - name: a refund needs its scope
    http:
      claims: {sub: agent}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/call, params: {name: refund, arguments: {amount: 20}}}
    expect: deny
  - name: a small refund goes through
    http:
      claims: {sub: agent, scope: openid refunds}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/call, params: {name: refund, arguments: {amount: 100}}}
    expect: allow
    rule: refund
  - name: a large one does not
    http:
      claims: {sub: agent, scope: openid refunds}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/call, params: {name: refund, arguments: {amount: 500}}}
    expect: deny
    rule: large-refund
  - name: nor does an amount sent as text
    http:
      claims: {sub: agent, scope: openid refunds}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/call, params: {name: refund, arguments: {amount: "500"}}}
    expect: deny
    rule: large-refund
  - name: a tool that no rule names is denied
    http:
      claims: {sub: agent, scope: openid refunds}
      method: POST
      url: https://mcp.example.com/mcp
      body: {method: tools/call, params: {name: drop_tables, arguments: {}}}
    expect: deny
  - name: so is a batch of messages
    http:
      claims: {sub: agent, scope: openid refunds}
      method: POST
      url: https://mcp.example.com/mcp
      body: [{method: tools/list}]
    expect: deny
