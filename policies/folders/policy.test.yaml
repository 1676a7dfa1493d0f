version: 1
fixtures:
  resources:
    new-design: {id: "file:cache", roles: [folder/designs]}
tests:
  - name: access follows groups and folders down
    matrix:
      subjects: [ann, bob, stranger]
      actions: [read, edit]
      resources: ["file:handbook", "file:api", "file:salaries", new-design]
    allowed:
      - {subjects: ann, actions: read, resources: "file:handbook"}
      - {subjects: ann, resources: ["file:api", new-design]}
      - {subjects: bob, actions: read}
