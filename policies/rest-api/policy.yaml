# A shop's REST API behind a proxy. The action is the method, and the resource is the path.
version: 1

proxy:
  identity:
    - from: jwt
      issuer: https://id.example.com
      audience: shop
      jwks: https://id.example.com/.well-known/jwks.json
      roles_claim: realm_access.roles
    # Without a token, a workload is known by its certificate. A gateway is not its visitors.
    - {from: peer, except: "spiffe://*/sa/ingress-gateway"}

roles:
  admin: {inherits: [support]}

rules:
  - id: catalogue
    effect: allow
    subjects: "*"
    actions: [GET, HEAD]
    resources: [/products, "/products/{id}", /static/*]

  # `{name}` is one segment, and `*` is any number of them.
  - id: own-orders
    effect: allow
    subjects: id:*
    actions: [GET, POST]
    resources: ["/users/{user}/orders", "/users/{user}/orders/*"]
    condition: params.user == subject.id

  - id: support-reads
    effect: allow
    subjects: role:support
    actions: GET
    resources: /users/*
    except_resources: "/users/{user}/cards*"

  - id: admins
    effect: allow
    subjects: role:admin
    actions: "*"
    resources: /admin/*

  - id: warehouse
    effect: allow
    subjects: spiffe://cluster.local/ns/warehouse/sa/*
    actions: PUT
    resources: /products/{id}/stock

  # This also stops /admin, /Admin/ and //%61dmin/x. Claims of the token are attributes.
  - id: admin-needs-mfa
    effect: deny
    subjects: "*"
    actions: "*"
    resources: /admin/*
    condition: '!has(subject.amr) || !("mfa" in subject.amr)'
    reason: Sign in with a second factor.
