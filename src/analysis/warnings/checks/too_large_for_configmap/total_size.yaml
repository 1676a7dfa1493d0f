version: 1
# The test adds a mebibyte of comments.
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*"}
