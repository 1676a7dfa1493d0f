# Priorities, as in a firewall: of the rules that apply only the strongest count, and among those
# a deny wins. Every file with rules has to say `combining: priority`.
version: 1
combining: priority

rules:
  - id: break-glass
    priority: 100
    effect: allow
    subjects: role:incident-commander
    actions: [deploy, rollback]
    resources: "service:*"
    audit: true

  - id: rollbacks-always
    priority: 60
    effect: allow
    subjects: role:developer
    actions: rollback
    resources: "service:*"

  - id: change-freeze
    priority: 50
    effect: deny
    subjects: "*"
    actions: "*"
    resources: "service:prod-*"
    condition: environment.weekday in [0, 6]
    reason: Production is frozen at weekends.

  - id: developers-deploy
    priority: 10
    effect: allow
    subjects: role:developer
    actions: deploy
    resources: "service:*"

  - id: trainees-stay-out
    priority: 10
    effect: deny
    subjects: role:trainee
    actions: deploy
    resources: "service:prod-*"
    reason: Ask your mentor to deploy this.
