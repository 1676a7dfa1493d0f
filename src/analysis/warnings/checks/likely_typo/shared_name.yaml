version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "/crews/{crew}/*", hosts: "{Crew}.wiki.test"}
  - {id: slip-2, effect: allow, subjects: "staff/{user}", actions: GET, resources: "/desks/{usr}"}
  - {id: sound-1, effect: allow, subjects: "role:{crew}", actions: GET, resources: "/plans/{crew}/{draft}"}
