version: 1
proxy:
  trusted_hops: 0
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, roles_claim: roles, tenant_claim: org}
rules:
  - {id: slip-1, effect: allow, subjects: id:*, actions: PUT, resources: "/desks/{user}"}
  - {id: slip-2, effect: allow, subjects: role:crew, actions: GET, resources: "/lockers/{me}"}
  - {id: slip-3, effect: allow, subjects: "role:{crew}", actions: GET, resources: "/plans/{name}"}
  - {id: slip-4, effect: allow, subjects: role:crew, actions: GET, resources: "/orgs/{tenant}/*"}
  - {id: sound-1, effect: allow, subjects: "{user}", actions: PUT, resources: "/notes/{user}/*"}
  - {id: sound-2, effect: allow, subjects: id:*, actions: GET, resources: "/people/{user}/photo"}
  - {id: sound-3, effect: allow, subjects: role:support, actions: GET, resources: "/cases/{tenant}/{user}/*"}
