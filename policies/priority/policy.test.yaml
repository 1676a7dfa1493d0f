version: 1
tests:
  - name: a developer deploys on a Monday
    request: &deploy {subject: {id: dev, roles: [developer]}, action: deploy, resource: "service:prod-api"}
    at: 2030-06-03
    expect: allow
  - name: the freeze outranks that on a Saturday
    request: *deploy
    at: 2030-06-01
    expect: deny
    rule: change-freeze
  - name: a rollback outranks the freeze
    request: {<<: *deploy, action: rollback}
    at: 2030-06-01
    expect: allow
  - name: so does an incident commander
    request: {<<: *deploy, subject: {id: ic, roles: [incident-commander]}}
    at: 2030-06-01
    expect: allow
    rule: break-glass
  - name: at equal priority the deny wins
    request: {<<: *deploy, subject: {id: new, roles: [developer, trainee]}}
    at: 2030-06-03
    expect: deny
    rule: trainees-stay-out
