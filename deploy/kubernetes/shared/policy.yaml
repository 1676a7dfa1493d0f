version: 1

proxy:
  # Your load balancers, so that `environment.ip` is the client's address.
  trusted_proxies: [10.0.0.0/8]

rules:
  - id: catalogue
    effect: allow
    subjects: "*"
    actions: [GET, HEAD]
    resources: [/products, /products/*]
    hosts: shop.example.com
