# An MCP server behind Envoy or Traefik, with the proxy set to send request bodies. Each message is
# a POST of JSON-RPC, so the rules tell tool calls apart by `environment.body`.
version: 1

proxy:
  identity:
    - {from: jwt, issuer: https://id.example.com, audience: https://mcp.example.com, roles_claim: scope}
  sign_in:
    # MCP clients follow this link to learn where to get a token.
    challenge: 'Bearer resource_metadata="https://mcp.example.com/.well-known/oauth-protected-resource"'

constants:
  protocol_methods: [initialize, server/discover, notifications/initialized, notifications/cancelled, ping, tools/list]

variables:
  # The tool that is called, or "" for any other message.
  tool: 'environment.body.method == "tools/call" ? environment.body.params.name : ""'

rules:
  - id: metadata
    effect: allow
    subjects: "*"
    actions: GET
    resources: /.well-known/oauth-protected-resource*

  # GET opens the stream of events, and DELETE ends the session.
  - id: session
    effect: allow
    subjects: id:*
    actions: [GET, DELETE]
    resources: /mcp

  - id: protocol
    effect: allow
    subjects: id:*
    actions: POST
    resources: /mcp
    condition: environment.body.method in protocol_methods

  - id: search
    effect: allow
    subjects: id:*
    actions: POST
    resources: /mcp
    condition: tool == "search"

  - id: refund
    effect: allow
    subjects: role:refunds
    actions: POST
    resources: /mcp
    condition: tool == "refund"

  # This also applies if the amount is missing or is text, and if the body cannot be read.
  - id: large-refund
    effect: deny
    subjects: "*"
    actions: POST
    resources: /mcp
    condition: tool == "refund" && environment.body.params.arguments.amount > 100
    reason: A refund over 100 needs a person.
