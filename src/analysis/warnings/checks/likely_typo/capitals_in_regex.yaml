version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: "*", resources: "note:1-*", condition: 'action.matches("^(PUT|PATCH)$")'}
  - {id: sound-1, effect: deny, subjects: "*", actions: "*", resources: "note:2-*", condition: 'action.matches("(?i)^PUT$")'}
