version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "lease:2029-??"}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "topic:alarms/#"}
  - {id: slip-3, effect: deny, subjects: "%@guests.test", actions: read, resources: "note:3-*"}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "/v[12]/keys"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: ["faq:why?", "sale:50%", "cell:k[0]", /c++/*]}
