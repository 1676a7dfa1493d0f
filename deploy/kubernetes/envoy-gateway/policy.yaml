version: 1

rules:
  - id: catalogue
    effect: allow
    subjects: "*"
    actions: [GET, HEAD]
    resources: [/products, /products/*]
    condition: environment.host == "shop.example.com"
