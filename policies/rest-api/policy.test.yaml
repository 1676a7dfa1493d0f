version: 1
tests:
  - name: anyone browses, whatever the query
    http: {url: "/products?page=2"}
    expect: allow
  - name: even with an expired session
    http: {url: /products, claims: {sub: ann, exp: 0}}
    expect: allow
    upstream_headers: {x-veto-subject: ""}
  - name: a browser is sent to sign in
    http: {url: https://shop.example.com/users/ann/orders, headers: {accept: text/html}}
    expect: deny
    status: 302
  - name: a customer sees their own orders
    http: {url: /users/ann%40example.com/orders/17, claims: {sub: ann@example.com, email: ann@example.com}}
    expect: allow
    rule: own-orders
    upstream_headers: {x-user-email: ann@example.com}
  - name: and nobody else's
    http: {url: /users/ann/orders, claims: {sub: bob}}
    expect: deny
  - name: support sees any customer's
    http: {url: /users/ann/orders, claims: &support {sub: sam, realm_access: {roles: [support]}}}
    expect: allow
  - name: but not their cards, in any spelling
    http: {url: /users/ann/CARDS/1, claims: *support}
    expect: deny
  - name: an admin with a second factor gets in
    http: {method: POST, url: /admin/refunds, claims: {sub: ada, realm_access: {roles: [admin]}, amr: [pwd, mfa]}}
    expect: allow
  - name: one without is told why not
    http: {method: POST, url: //%61dmin/refunds, claims: {sub: ada, realm_access: {roles: [admin]}}}
    expect: deny
    rule: admin-needs-mfa
  - name: a path that servers read in different ways is refused
    http: {url: /static/../admin/refunds}
    expect: deny
    cause: ambiguous_path
  - name: the warehouse updates stock
    http: {method: PUT, url: /products/9/stock, peer: "spiffe://cluster.local/ns/warehouse/sa/scanner"}
    expect: allow
  - name: support reads reports from the office, through a load balancer
    http:
      url: https://staff.example.com/reports/sales
      claims: *support
      source_ip: 10.0.0.7
      headers: {x-forwarded-for: 192.0.2.7}
    expect: allow
  - name: but not from elsewhere, whatever the client claims
    http:
      url: https://Staff.example.com:8443/reports/sales
      claims: *support
      source_ip: 10.0.0.7
      headers: {x-forwarded-for: "192.0.2.7, 198.51.100.7"}
    expect: deny
    rule: hide-reports
    status: 404
