version: 1
subjects: {ines: {}, omar: {}}
rules:
  - {id: slip-1, effect: deny, subjects: [role:intern role:guest], actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: [ines omar], actions: read, resources: "note:2-*"}
  - {id: slip-3, effect: deny, subjects: role:intern and role:guest, actions: read, resources: "note:3-*"}
  - {id: slip-4, effect: deny, subjects: role:clerk+role:auditor, actions: read, resources: "memo:*"}
  - {id: sound-1, effect: deny, subjects: [role:Domain Admins, Ines Berg, "auth0|7"], actions: read, resources: "note:4-*"}
