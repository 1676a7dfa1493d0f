version: 1
rules:
  - {id: slip-1, effect: deny, subjects: 'role:"intern"', actions: read, resources: "note:1-*"}
  - {id: slip-2, effect: deny, subjects: "role:intern# until May", actions: read, resources: "note:2-*"}
  - {id: slip-3, effect: deny, subjects: "*", actions: "edit;", resources: "note:3-*"}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "memo: *"}
  - {id: sound-1, effect: deny, subjects: ["role:team#member", "role:C# guild", "O'Neill"], actions: read, resources: "note:5-*"}
