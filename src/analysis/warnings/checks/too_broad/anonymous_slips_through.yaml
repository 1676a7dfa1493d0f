version: 1
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /wiki/*}
  - {id: slip-1, effect: deny, subjects: id:*, actions: GET, resources: /wiki/drafts/*, except_subjects: role:staff}
  - {id: sound-2, effect: deny, subjects: "*", actions: GET, resources: /wiki/vault/*, except_subjects: role:staff}
  - {id: sound-3, effect: deny, subjects: id:*, actions: GET, resources: /wiki/join}
