"""A table of rows that databases and Veto are apt to disagree about, and its description."""

import json
import math
import uuid
from datetime import UTC, datetime, timedelta, timezone

from sidecar import column, messages, related

TEXTS = [
    "ann",
    "Ann",
    "ann ",
    "",
    "bob",
    "a%",
    "a_n",
    "a*",
    "a?n",
    "[a]",
    "a!",
    "o'b",
    'q"',
    "a\\",
    "é",
    "É",
    "e",
    "ß",
    "ss",
    "😀",
    "a/b",
    "7",
    "007",
]
IDS = [
    "1",
    "7",
    "007",
    "ann",
    "Ann",
    "ann ",
    "a%",
    "a*",
    "old:2",
    "x:old:é",
    "a/b",
    "a/b/c",
    "u-ann",
    "u-é-x",
    "u-",
    "",
    "é",
]
INTEGERS = [1, 7, 70, 17, -7, 0, 2**53 + 1, 2**63 - 1]
UUIDS = [str(uuid.UUID(int=n * 0xABCDEF0123456789ABCDEF01234567)) for n in (1, 7, 200)]
NUMBERS = [0, 1, 2, 2.5, -1, 7, 0.1, 2.0**53, -(2.0**53), 2.0**53 - 1, 1e300, 1893456000]
ROLES = ["r0", "r1", "r2", "R1", "r1 ", "x", ""]
MIDNIGHT = datetime(2030, 1, 1, tzinfo=UTC)
TIMES = [
    *(MIDNIGHT + timedelta(microseconds=shift) for shift in (0, 1, -1, 999_600, 3_600_000_000)),
    datetime(1001, 1, 2, tzinfo=UTC),
    datetime(1969, 12, 31, 23, 59, 59, 500_000, tzinfo=UTC),
    datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC),
]

# Text ignores letter case in every dialect, and in MySQL also accents and trailing spaces.
TYPES = {
    "sqlite": {
        "string": "TEXT COLLATE NOCASE",
        "uuid": "TEXT",
        "timestamp": "DATETIME",
        "string_list": "TEXT",
    },
    "postgresql": {
        "string": "text COLLATE caseless",
        "uuid": "uuid",
        "timestamp": "timestamptz",
        "string_list": "text[] COLLATE caseless",
    },
    "mysql": {
        "string": "VARCHAR(40) CHARACTER SET utf8mb4",
        "uuid": "VARCHAR(36)",
        "timestamp": "DATETIME(6)",
        "string_list": "JSON",
    },
}
SHARED_TYPES = {"number": "DOUBLE PRECISION", "boolean": "BOOLEAN", "integer_id": "BIGINT"}

# By attribute: its column and its type. Some names are also those of columns inside subqueries.
COLUMNS = {
    "text_id": ("id", "string"),
    "account": ("account", "integer_id"),
    "key": ("uid", "uuid"),
    "owner": ("owner", "string"),
    "title": ("value", "string"),
    "level": ("level", "number"),
    "rank": ("score", "number"),
    "public": ("is_public", "boolean"),
    "created": ("created", "timestamp"),
    "due": ("due", "timestamp"),
    "tags": ("tags", "string_list"),
    "labels": ("path", "string_list"),
    "role_list": ("role_list", "string_list"),
    "meta.team": ("team", "string"),
    "meta.size": ("size", "number"),
}
SHARES = {
    "shared": ("owner", "string"),
    "accounts": ("account", "integer_id"),
    "role_rows": ("role", "string"),
}


class Table:
    """Creates and fills `docs` and `shares`."""

    def __init__(self, database, random, size):
        self.database, self.random = database, random
        if database.dialect == "postgresql":
            options = "provider = icu, locale = 'und-u-ks-level2', deterministic = false"
            database.run(f"CREATE COLLATION IF NOT EXISTS caseless ({options})")
        types = {**SHARED_TYPES, **TYPES[database.dialect]}
        for table, key, columns in [("docs", "n", COLUMNS), ("shares", "doc_n", SHARES)]:
            database.run(f"DROP TABLE IF EXISTS {table}")
            definitions = ", ".join(f"{name} {types[kind]}" for name, kind in columns.values())
            database.run(f"CREATE TABLE {table} ({key} INTEGER, {definitions})")
            database.run(f"CREATE INDEX {table}_owner ON {table} (owner)")
        if database.dialect == "mysql":
            # Unlike the type JSON, this ignores letter case.
            database.run("ALTER TABLE docs MODIFY path VARCHAR(200) CHARACTER SET utf8mb4")
        self.rows, docs, shares = [], [], []
        for n in range(size):
            row = self.values(COLUMNS)
            own = [self.values(SHARES) for _ in range(random.choice([0, 1, 1, 2, 3]))]
            docs.append([n, *self.stored(COLUMNS, row)])
            shares += [[n, *self.stored(SHARES, share)] for share in own]
            self.rows.append(row | {name: [share[name] for share in own] for name in SHARES})
        database.insert("docs", docs)
        database.insert("shares", shares)

    def values(self, columns):
        return {name: self.value(name, kind) for name, (_, kind) in columns.items()}

    def value(self, name, kind):
        random, dialect = self.random, self.database.dialect
        if random.random() < 0.12:
            return None
        if kind == "string_list":
            return [self.value(name, "string") for _ in range(random.randrange(4))]
        texts = (
            ROLES
            if name.startswith("role")
            else IDS
            if name == "text_id"
            else TEXTS + TEXTS[:5] * 3
        )
        return random.choice(
            {
                "string": texts
                + (["ann\0x"] * 2 if name == "title" and dialect != "postgresql" else []),
                "integer_id": INTEGERS,
                "uuid": UUIDS,
                "number": NUMBERS + ([math.nan, math.inf] if dialect == "postgresql" else []),
                "boolean": [True, False],
                "timestamp": TIMES,
            }[kind]
        )

    def stored(self, columns, row):
        """The row as the database gets it, in any of the forms that libraries write."""
        return [self.spelling(kind, row[name]) for name, (_, kind) in columns.items()]

    def spelling(self, kind, value):
        choose, dialect = self.random.choice, self.database.dialect
        if dialect == "postgresql" or (value is None and kind != "string_list"):
            return value
        if kind == "string_list":
            text = json.dumps(value, ensure_ascii=choose([True, False]))
            return choose([text, None]) if value is None else text
        if kind == "uuid":
            return choose([value, value.upper(), value.replace("-", "")])
        if kind == "timestamp" and dialect == "sqlite":
            west = value.astimezone(timezone(timedelta(hours=-5, minutes=-30)))
            return choose(
                [
                    value.isoformat().replace("+00:00", "Z"),
                    west.isoformat(),
                    str(value.replace(tzinfo=None)),
                    value.isoformat().replace("+00:00", choose(["+0000", "+00", " +0000 UTC"])),
                    west.isoformat(" ").replace("-05:30", choose(["-0530", " -0530"])),
                    value.astimezone(timezone(timedelta(hours=-8))).isoformat().removesuffix(":00"),
                ]
            )
        return value

    def describe(self, id_from, roles_from, is_qualified):
        """The `columns` of a request, with the id and the roles taken from those attributes."""
        table = "docs" if is_qualified else ""
        columns = {name: column(*place, table=table) for name, place in COLUMNS.items()}
        columns |= {
            name: related("shares", *place, "doc_n", "docs.n") for name, place in SHARES.items()
        }
        return (
            columns
            | {"id": columns[id_from]}
            | ({"roles": columns[roles_from]} if roles_from else {})
        )

    def resources(self, shared, id_from, roles_from):
        """Each row as `Authorize` gets it, on top of what all rows share."""
        kinds = {name: kind for name, (_, kind) in (COLUMNS | SHARES).items()}

        def sent(name, value):
            if isinstance(value, list):
                return [sent(name, item) for item in value]
            convert = {"integer_id": str, "timestamp": datetime.isoformat}.get(kinds[name])
            return convert(value) if convert and value is not None else value

        for row in self.rows:
            attributes = json.loads(json.dumps(shared["attributes"]))
            for name, value in row.items():
                outer, _, inner = name.rpartition(".")
                if value is not None:
                    (attributes.setdefault(outer, {}) if outer else attributes)[inner] = sent(
                        name, value
                    )
            roles = [role for role in attributes.get(roles_from, []) if role is not None]
            yield messages.Resource(
                type=shared["type"],
                id=attributes.get(id_from, ""),
                roles=shared["roles"] + roles,
                attributes=attributes,
            )
