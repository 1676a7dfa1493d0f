# What product teams allow. Nothing here can beat a deny in guardrails.yaml.
version: 1

rules:
  - id: admins
    effect: allow
    subjects: role:admin
    actions: "*"
    resources: "*"
    audit: true

  - id: analysts
    effect: allow
    subjects: role:analyst
    actions: [read, export]
    resources: ["report:*", "customer:*"]
