version: 1
schema:
  resources:
    memo: {attributes: {sealed: boolean}}
    photo: {attributes: {width: number}}
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: ["memo:*", "photo:*"], condition: 'resource.sealed'}
  - {id: sound-1, effect: deny, subjects: "*", actions: edit, resources: ["memo:*", "photo:*"], condition: 'resource.type == "memo" && resource.sealed'}
