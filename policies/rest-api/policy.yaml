# A shop's REST API behind a proxy. The action is the method, and the resource is the path.
version: 1

proxy:
  # The load balancers. Without this, `environment.ip` would be theirs and not the client's.
  trusted_proxies: [10.0.0.0/8]
  # An expired session does not shut anyone out of the catalogue.
  invalid_credentials: anonymous
  sign_in: {redirect: "https://id.example.com/start?rd={url}"}
  upstream_headers: {x-user-email: subject.email, x-user-roles: subject.roles}
  identity:
    # The keys are found by OpenID discovery.
    - from: jwt
      issuer: https://id.example.com
      audience: shop
      token: [{header: authorization, scheme: Bearer}, {cookie: session}]
      roles_claim: realm_access.roles
    # Without a token, a workload is known by its certificate. A gateway's is not its visitors'.
    - {from: peer, only: "spiffe://cluster.local/ns/warehouse/*"}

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

  # From outside the office, the reports seem not to exist.
  - id: hide-reports
    effect: deny
    subjects: "*"
    actions: "*"
    hosts: staff.example.com
    resources: /reports/*
    condition: '!inCidr(environment.ip, "192.0.2.0/24")'
    status: 404

  - id: reports
    effect: allow
    subjects: role:support
    actions: GET
    hosts: staff.example.com
    resources: /reports/*
