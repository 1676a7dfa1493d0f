version: 1
tests:
  - name: anyone browses, whatever the query
    request: {action: GET, resource: "/products?page=2"}
    expect: allow
  - name: a customer sees their own orders
    request: {subject: ann@example.com, action: GET, resource: /users/ann%40example.com/orders/17}
    expect: allow
    rule: own-orders
  - name: and nobody else's
    request: {subject: bob, action: GET, resource: /users/ann/orders}
    expect: deny
  - name: support sees any customer's
    request: {subject: &support {id: sam, roles: [support]}, action: GET, resource: /users/ann/orders}
    expect: allow
  - name: but not their cards, in any spelling
    request: {subject: *support, action: GET, resource: /users/ann/CARDS/1}
    expect: deny
  - name: an admin with a second factor gets in
    request: {subject: {id: ada, roles: [admin], attributes: {amr: [pwd, mfa]}}, action: POST, resource: /admin/refunds}
    expect: allow
  - name: one without is told why not
    request: {subject: {id: ada, roles: [admin]}, action: POST, resource: //%61dmin/refunds}
    expect: deny
    rule: admin-needs-mfa
  - name: a path that servers read in different ways is refused
    request: {action: GET, resource: /static/../admin/refunds}
    expect: deny
    cause: ambiguous_path
  - name: the warehouse updates stock
    request: {subject: "spiffe://cluster.local/ns/warehouse/sa/scanner", action: PUT, resource: /products/9/stock}
    expect: allow
  - name: support reads reports from the office
    request: {subject: *support, action: GET, resource: /reports/sales, environment: {host: staff.example.com, ip: 192.0.2.7}}
    expect: allow
  - name: but not from elsewhere
    request: {subject: *support, action: GET, resource: /reports/sales, environment: {host: "Staff.example.com:8443", ip: 198.51.100.7}}
    expect: deny
    rule: hide-reports
