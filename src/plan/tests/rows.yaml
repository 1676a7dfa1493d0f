# The rows that every case is run on. A key that is left out is NULL.
#
# `shared_with` and `roles` are rows of related tables.

- {id: bare}
- {id: "", owner: "", editor: "", level: 0, tags: []}
- id: ann/notes
  owner: ann
  editor: ann
  level: 1
  public: true
  tags: [red]
  project: 7
  token: 0a1b2c3d-0000-4000-8000-00000000000f
  team: red
  created: {stored: "2030-06-01T00:00:00Z", means: "2030-06-01T00:00:00Z"}
  shared_with: [bob]
  roles: [draft]
- id: Ann/notes
  owner: Ann
  editor: ann
  level: 2.5
  public: false
  tags: [Red, blue]
  project: 70
  team: Red
  created: {stored: "2030-06-01 05:30:00+05:30", means: "2030-06-01T00:00:00Z"}
  shared_with: [Ann]
  roles: [Secret]
- id: ann/2030/notes
  owner: "ann "
  level: -1
  tags: [red, blue, red]
  project: -7
  created: {stored: "2030-06-01T05:29:59+0530", means: "2030-05-31T23:59:59Z"}
  shared_with: [ann, bob]
  roles: [secret, draft]
- id: bob/notes
  owner: bob
  editor: ann
  level: 3
  public: true
  tags: [blue]
  token: ffffffff-0000-4000-8000-00000000000f
  team: blue
  created: {stored: "2030-05-31T19:00:01-05", means: "2030-06-01T00:00:01Z"}
  shared_with: [null]
  roles: [top-secret]
- id: bob/
  editor: bob
  public: false
  created: {stored: "2030-06-01 11:00:00", means: "2030-06-01T11:00:00Z"}
  shared_with: [ann, null]
  roles: [red]
- id: ann
  owner: joanna
  level: 1000000
  tags: [""]
  created: {stored: "2030-06-01T00:00:00.500Z", means: "2030-06-01T00:00:00.5Z"}
- id: "a%n/notes"
  owner: "a%n"
  editor: "a_n"
  tags: ["a%n"]
  created: {stored: "1969-12-31T23:59:59Z", means: "1969-12-31T23:59:59Z"}
- {id: "a*n/notes", owner: "a*n", level: 2, team: "*"}
- {id: "[a]?/x", owner: "[a]?", public: true, shared_with: ["[a]?"]}
- {id: "o'hara/\"x\"", owner: "o'hara", editor: "'; DROP TABLE docs; --", tags: ["o'hara"]}
- {id: é/ü, owner: é, editor: É, tags: [é], team: é}
- {id: contract-7, owner: ann, level: 3, public: false, project: 7, roles: [draft]}
- {id: contract-7.bak, owner: bob, level: 2, team: red}
- {id: red-plan, level: 2, roles: [blue]}
- {id: red-on-call, owner: cy, public: true}
