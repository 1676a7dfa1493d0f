# Each `policy` is loaded as p.yaml. `errors` are all that must be reported, in order.

- name: no version
  policy: |
    rules: []
  errors:
    - p.yaml:1:1 a policy document needs `version`

- name: a misspelt key of a rule
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        conditon: resource.public
  errors:
    - p.yaml:8:5 unknown key `conditon` in a rule

- name: a key twice
  policy: |
    version: 1
    combining: priority
    combining: priority
  errors:
    - p.yaml:3:1 the key `combining` appears twice (the other is at p.yaml:2:1)

- name: an unknown effect
  policy: |
    version: 1
    rules:
      - id: a
        effect: permit
        subjects: "*"
        actions: read
        resources: "doc:*"
  errors:
    - p.yaml:4:13 unknown effect `permit`

- name: a rule with no actions
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        resources: "doc:*"
  errors:
    - p.yaml:3:5 a rule needs `actions`

- name: an empty exception
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        except_subjects: []
  errors:
    - p.yaml:8:22 the list is empty

- name: each faulty rule is reported
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        priority: high
      - id: b
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        expires: 01/02/2031
  errors:
    - p.yaml:8:15 expected a whole number, found `high`
    - p.yaml:14:14 `01/02/2031` is not a time

- name: one id twice
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
  errors:
    - p.yaml:8:5 two rules have the id `a` (the other is at p.yaml:3:5)

- name: a status on an allow
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        status: 404
  errors:
    - p.yaml:8:13 only a deny has a `status`

- name: a status that a proxy may let through
  policy: |
    version: 1
    rules:
      - id: a
        effect: deny
        subjects: "*"
        actions: read
        resources: "doc:*"
        status: 200
  errors:
    - p.yaml:8:13 a deny's `status` is from 400 to 499

- name: an undeclared selector
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: status:active
        actions: read
        resources: "doc:*"
  errors:
    - p.yaml:5:15 `status` is not a declared selector

- name: an escaped slash that no path can hold
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: /a%2Fb
  errors:
    - p.yaml:7:16 the pattern holds `%2F`, and paths that hold it are denied as ambiguous

- name: a regex that does not compile
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        condition: resource.id.matches("(")
  errors:
    - 'p.yaml:8:16 `"("` is not a valid regex: unclosed group'

- name: an optional with no value
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        condition: resource.?level > 1
  errors:
    - p.yaml:8:16 `resource.?level` is optional, and a value is needed here

- name: a name that no pattern has
  policy: |
    version: 1
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        condition: params.user == subject.id
  errors:
    - p.yaml:8:16 the condition reads `params.user`, which the pattern `doc:*` does not capture

- name: variables that read each other
  policy: |
    version: 1
    variables:
      a: b
      b: a
  errors:
    - 'p.yaml:4:6 variables read each other in a cycle: `a` -> `b` -> `a`'

- name: roles that inherit each other
  policy: |
    version: 1
    roles:
      a: {inherits: [b]}
      b: {inherits: [a]}
  errors:
    - 'p.yaml:4:18 roles inherit in a cycle: `a` -> `b` -> `a`'

- name: a constant with two values
  policy: |
    version: 1
    constants: {limit: 1}
    ---
    version: 1
    constants: {limit: 2}
  errors:
    - p.yaml:5:13 the constant `limit` is set twice, to different values (the other is at p.yaml:2:13)

- name: a type outside the schema hides its other errors
  policy: |
    version: 1
    schema:
      roles: [editor]
      resources:
        doc: {actions: [read], attributes: {level: number}}
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: walk
        resources: "dog:*"
  errors:
    - p.yaml:11:16 the schema declares no resource type `dog`

- name: an action and a role outside the schema
  policy: |
    version: 1
    schema:
      roles: [editor]
      resources:
        doc: {actions: [read], attributes: {level: number}}
    rules:
      - id: a
        effect: allow
        subjects: role:editr
        actions: raed
        resources: "doc:*"
  errors:
    - p.yaml:9:15 the schema declares no role `editr`
    - p.yaml:10:14 the schema declares no action `raed` for `doc`

- name: an attribute outside the schema
  policy: |
    version: 1
    schema:
      roles: [editor]
      resources:
        doc: {actions: [read], attributes: {level: number}}
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        condition: resource.levle > 1
  errors:
    - p.yaml:12:16 the schema declares no attribute `resource.levle`

- name: a comparison against the schema's type
  policy: |
    version: 1
    schema:
      roles: [editor]
      resources:
        doc: {actions: [read], attributes: {level: number}}
    rules:
      - id: a
        effect: allow
        subjects: "*"
        actions: read
        resources: "doc:*"
        condition: resource.level == "high"
  errors:
    - p.yaml:12:16 `resource.level` is a number and `"high"` is a string, so the operator fails

- name: keys from plain http
  policy: |
    version: 1
    proxy:
      identity:
        - {from: jwt, issuer: "http://id.example", audience: shop}
  errors:
    - p.yaml:4:27 keys cannot be discovered safely from `http://id.example`
