# Each condition is planned in an allow and in a deny, as it is and negated.

exact:
  # Text
  - resource.owner == subject.id
  - resource.owner == ""
  - resource.owner == resource.editor
  - resource.owner < "b"
  - resource.owner >= resource.editor
  - resource.owner in ["ann", "é", "o'hara"]
  - resource.owner.startsWith(subject.id)
  - resource.owner.endsWith("n")
  - resource.owner.contains(subject.id)
  - resource.owner.contains("%")
  - subject.id.startsWith(resource.owner)
  - resource.id.startsWith(resource.owner + "/")
  - resource.owner + "/notes" == resource.id
  # Numbers, booleans and ids
  - resource.level == 2
  - resource.level > subject.level
  - resource.level >= 1 && resource.level < 3
  - resource.level > 0 && resource.level > 2 && resource.level <= 3
  - resource.level in [1, 2, 3] && resource.level > 1
  - resource.level != 1 && resource.level != 2 && resource.level in [2, 3]
  - resource.level == 1 || resource.level == 3 || resource.level != 2
  - resource.public
  - resource.public == false
  - resource.project == "7"
  - resource.project in ["07", "70", "x"]
  - resource.token == "0a1b2c3d-0000-4000-8000-00000000000f"
  # NULL is an absent attribute
  - has(resource.owner)
  - '"level" in resource'
  - has(resource.meta)
  - resource.meta.team == subject.team
  - resource.?meta.?team.orValue("red") == "red"
  - resource.?public.orValue(true)
  - resource.public || resource.owner == subject.id
  - resource.public && resource.level > 1
  - '!has(resource.level) || resource.level < 2'
  - 'resource.public ? resource.level > 1 : resource.owner == subject.id'
  - resource.owner == subject.lacking || resource.public
  - resource.owner == 1 || resource.public
  - subject.access[resource.meta.team] == "write"
  # Lists in a column
  - '"red" in resource.tags'
  - resource.owner in resource.tags
  - size(resource.tags) > 1
  - resource.tags == []
  - resource.tags.exists(tag, tag.startsWith("r"))
  - resource.tags.all(tag, tag in subject.groups)
  - sets.intersects(resource.tags, subject.groups)
  - sets.contains(resource.tags, ["red", "blue"])
  - subject.groups.exists(group, resource.id.startsWith(group))
  # Related tables
  - subject.id in resource.shared_with
  - size(resource.shared_with) == 1
  - resource.shared_with.all(user, user != subject.id)
  - resource.shared_with.exists(user, user == resource.editor)
  - resource.owner == subject.id || subject.id in resource.shared_with
  - '"ann" in resource.shared_with || "bob" in resource.shared_with'
  - '"secret" in resource.roles'
  - resource.roles.exists(role, role in subject.roles)
  # Times. `now` is 2030-06-01T12:00:00Z.
  - timestamp(resource.created) == timestamp("2030-06-01T00:00:00Z")
  - timestamp(resource.created) > timestamp("2030-06-01T02:00:00+02:00")
  - timestamp(resource.created) < timestamp("1970-01-01T00:00:00Z")
  - now - timestamp(resource.created) < duration("12h")
  - timestamp(resource.created) + duration("12h") >= now

# SQL cannot say these exactly. The plan must be refused, and a superset must lose no row.
inexact:
  - resource.owner.matches("^a.n$")
  - resource.owner.lowerAscii() == subject.id
  - resource.public && resource.level + 1 > 2
  - resource.tags[0] == "red"
  - resource.tags.exists_one(tag, tag == "red")
