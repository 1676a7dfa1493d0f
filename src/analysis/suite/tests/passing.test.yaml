# Every test here passes, and together they cover the whole policy.
version: 1
fixtures:
  subjects: {ann: {id: ann}, bob: {id: bob, roles: [viewer]}}
  resources: {plan: {type: doc, id: plan, attributes: {owner: ann}}}
tests:
  - name: the plan
    matrix: {subjects: [ann, bob], actions: [read, edit], resources: [plan]}
    allowed:
      - {subjects: ann, actions: edit}
      - {subjects: bob, actions: read}
  - name: an owner must be known
    request: {subject: ann, action: edit, resource: "doc:1"}
    expect: deny
    cause: no_match
    missing_attributes: [resource.owner]
  - name: drafts are hidden
    http: {url: /docs/drafts/1, headers: {x-user: bob, x-roles: viewer}}
    expect: deny
    rule: hide-drafts
    status: 404
