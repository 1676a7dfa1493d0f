# Attribute conditions: expense reports.
version: 1

# With a schema, a misspelt attribute or action is an error when the policy loads.
schema:
  subject: {department: string, title: string}
  resources:
    expense:
      actions: [read, edit, submit, approve, pay]
      attributes: {owner: string, status: string, department: string, amount: number}

# Rules may name these subject attributes directly, as in `department:finance`.
selectors: [department]

constants:
  approval_limits: {manager: 5000, director: 50000}
  office_networks: [10.0.0.0/8, "2001:db8::/32"]

variables:
  is_owner: resource.owner == subject.id

defaults:
  resource: {status: draft}

rules:
  - id: own-reports
    effect: allow
    subjects: id:*
    actions: read
    resources: "expense:*"
    condition: is_owner

  - id: own-drafts
    effect: allow
    subjects: id:*
    actions: [edit, submit]
    resources: "expense:*"
    condition: is_owner && resource.status == "draft"

  - id: approve-within-limit
    effect: allow
    subjects: id:*
    actions: approve
    resources: "expense:*"
    condition: >-
      subject.title in approval_limits
      && resource.amount <= approval_limits[subject.title]
      && resource.department == subject.department

  - id: finance-pays-from-the-office
    effect: allow
    subjects: department:finance
    actions: pay
    resources: "expense:*"
    condition: inCidr(environment.ip, office_networks) && now.getDayOfWeek("Europe/Berlin") in [1, 2, 3, 4, 5]

  # If the caller leaves out `owner`, this cannot be evaluated, and so it denies.
  - id: four-eyes
    effect: deny
    subjects: "*"
    actions: [approve, pay]
    resources: "expense:*"
    condition: is_owner
    reason: Nobody approves or pays their own expenses.
