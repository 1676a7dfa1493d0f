version: 1
# The test also saves this file as: spare.yaml.txt
# The test also saves this file as: README.md
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: read, resources: "note:1-*"}
