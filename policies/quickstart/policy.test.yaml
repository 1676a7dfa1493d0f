version: 1
tests:
  - name: an editor inherits what a viewer may do
    request: {subject: alice, action: read, resource: "document:plan"}
    expect: allow
    rule: viewers-read

  - name: an editor edits their own document
    request: {subject: alice, action: edit, resource: {type: document, id: plan, attributes: {owner: alice}}}
    expect: allow

  - name: but not another's
    request: {subject: alice, action: edit, resource: {type: document, id: plan, attributes: {owner: bob}}}
    expect: deny
    cause: no_match

  - name: not even its owner deletes a contract
    request: {subject: alice, action: delete, resource: {type: document, id: contract-7, attributes: {owner: alice}}}
    expect: deny
    rule: keep-contracts

  - name: anyone sees the public pages
    http: {method: GET, url: /public/index.html}
    expect: allow

  - name: a viewer opens a document's page
    http: {method: GET, url: /documents/plan, headers: {x-user: bob}}
    expect: allow
