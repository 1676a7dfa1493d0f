version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "^/(billing|payroll)/.+$"}
  - {id: slip-2, effect: allow, subjects: "*", actions: GET, resources: /.*}
  - {id: slip-3, effect: deny, subjects: role:shift-.*, actions: read, resources: "note:3-*"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: [/.*, "file:summary.*", /sheet(1)]}
