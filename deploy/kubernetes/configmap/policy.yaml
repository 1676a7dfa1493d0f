version: 1

proxy:
  identity:
    - {from: peer, except: "spiffe://*/sa/istio-ingressgateway*"}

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
