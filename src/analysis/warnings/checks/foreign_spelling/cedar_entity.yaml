version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: 'Photo::"beach"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: 'Action::"view"', resources: "note:2-*"}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "arn:aws:s3:::photos/*"}
