version: 1

proxy:
  # Your load balancers and gateways, so that `environment.ip` is the client's address.
  trusted_proxies: [10.0.0.0/8]
  identity:
    # Name the workloads that call you. A gateway's certificate is not its visitors', and no pattern
    # finds every gateway.
    - {from: peer, only: [spiffe://cluster.local/ns/shop/sa/checkout]}

rules:
  - id: catalogue
    effect: allow
    subjects: "*"
    actions: [GET, HEAD]
    resources: [/products, /products/*]

  - id: checkout-places-orders
    effect: allow
    subjects: spiffe://cluster.local/ns/shop/sa/checkout
    actions: POST
    resources: /orders
