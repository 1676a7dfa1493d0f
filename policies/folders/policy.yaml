# Groups and nested folders, as in a file share. Both are made of roles:
#
# - A group is a role of subjects. A group inside another inherits it.
# - A folder is a role of resources. A folder inside another inherits it, so a file has the role of
#   every folder above it.
version: 1

roles:
  group/backend: {inherits: group/engineering}
  group/engineering: {inherits: group/staff}
  group/finance: {inherits: group/staff}

  folder/designs: {inherits: folder/engineering}
  folder/engineering: {inherits: folder/company}
  folder/payroll: {inherits: folder/company}

subjects:
  ann: {roles: [group/backend]}
  bob: {roles: [group/finance]}

# An app with many files sends each one's folder with the request, as a role of the resource.
resources:
  "file:handbook": {roles: [folder/company]}
  "file:api": {roles: [folder/designs]}
  "file:salaries": {roles: [folder/payroll]}

rules:
  - id: staff-read-the-company-folder
    effect: allow
    subjects: role:group/staff
    actions: read
    resource_roles: folder/company

  - id: engineers-edit-their-folder
    effect: allow
    subjects: role:group/engineering
    actions: edit
    resource_roles: folder/engineering

  # This stops what the folder above would give.
  - id: payroll-is-for-finance
    effect: deny
    subjects: "*"
    except_subjects: role:group/finance
    actions: "*"
    resource_roles: folder/payroll
