"""Random policies and subjects over the attributes of `awkward_rows`."""

import json

from awkward_rows import IDS, ROLES, TEXTS, UUIDS

KNOWN_TEXTS = [*TEXTS, *TEXTS[:5] * 4, *UUIDS, UUIDS[0].upper(), "9007199254740993", "-7", "n", "a"]
SENT_TEXTS = [*KNOWN_TEXTS, "ann\0x", "\0", "ann/x", "1; DROP TABLE docs"]
INSTANTS = [
    "2030-01-01T00:00:00Z",
    "2030-01-01T01:00:00.000001+01:00",
    "2030-01-01T00:00:00.0000005Z",
    "2030-01-01T00:00:01Z",
    "1970-01-01T00:00:00Z",
    "9999-12-31T23:59:59.9999999Z",
    "0001-01-01T00:00:00Z",
]
PATTERNS = [
    "*",
    "doc:7",
    "doc:ann",
    "doc:007",
    "doc:a*",
    "doc:*7",
    "doc:a%",
    "doc:a\\*",
    "doc",
    "doc:",
    "d*",
    "*:old:*",
    "*n*n*",
    "doc:*/*",
    "{p}",
    "doc{p}",
    "doc:{p}/{q}",
    "Doc:*",
    "img:*",
    f"doc:{UUIDS[1]}",
    "doc:0*-*",
]
CAPTURING = [
    "doc:{p}",
    "doc:u-{p}",
    "doc:u-{p}-x",
    "doc:{p}7",
    "doc:a/{p}",
    "{p}",
    "do{p}",
    "{p}:ann",
]

# Each `<kind>` in a form is filled with a form of that kind. The first list of a kind has the forms
# that hold no deeper condition.
FORMS = {
    "test": (
        [
            *["<column> <compare> <text>", "<text> <compare> <column>", "<column> <equal> <known>"]
            * 2,
            *["<number> <compare> <number>", "<time> <compare> <time>"] * 2,
            "<column> in <list>",
            "<text> in <list>",
            "<known> in <column_list>",
            "<number> in [1, 2.5, subject.level]",
            "<text> in subject.projects",
            "<text>.<search>(<text>)",
            "<column>.<search>(<known>)",
            "sets.<sets>(<list>, <list>)",
            "has(resource.<name>)",
            "resource.?<name>.hasValue()",
            "'<word>' in resource",
            "has(resource.?meta.team)",
            "resource.public",
            "resource.?public.orValue(<flag>)",
            "resource.public <compare> <flag>",
            "size(<column>) <emptiness>",
            "size(resource.roles) <emptiness>",
            "<column_list> <equal> []",
            "now - timestamp(resource.created) <compare> duration('<span>')",
            "timestamp(resource.due) - <instant> <compare> duration('<span>')",
            "<role> in resource.roles",
            "<any> <equal> <any>",
            "<flag>",
            "is_owner",
            "is_tagged",
        ],
        [
            *["(<test> && <test>)", "(<test> || <test>)", "!(<test>)"] * 3,
            "(<test> ? <test> : <test>)",
            "(<test>) <equal> (<test>)",
            "(<test> ? <text> : <text>) <equal> <column>",
            *["<list>.<loop>(x, <item_test>)"] * 2,
            "<list>.<loop>(x, <item_test> <join> <test>)",
            "<list>.<loop>(x, <list>.<loop>(y, y <compare> x))",
            "resource.roles.<loop>(x, <item_test>)",
            "subject.projects.<loop>(x, <item_test>)",
        ],
    ),
    "item_test": (
        [
            "x <compare> <text>",
            "x <equal> <known>",
            "x.<search>(<text>)",
            "x in <list>",
            "x <equal> <role>",
        ],
    ),
    "column": (
        [
            *["resource.owner", "resource.title"] * 3,
            *[
                "resource.id",
                "resource.account",
                "resource.key",
                "resource.meta.team",
                "resource['owner']",
            ],
            "resource.?owner.orValue(<known>)",
            "resource.?meta.?team.or(resource.?title).orValue(<known>)",
            "resource.?gone.orValue(resource.owner)",
        ],
    ),
    "text": (
        [
            "<column>",
            "<column>",
            "<known>",
            "<known>",
            "<known>",
            "('a' + <column>)",
            "(<column> + <column> + 'n')",
            "subject.projects[resource.owner]",
            "subject.projects[?resource.title].orValue('ann')",
        ],
    ),
    "known": (
        [
            "<literal>",
            "<literal>",
            "<literal>",
            "subject.id",
            "subject.name",
            "resource.region",
            "resource.meta.kind",
        ],
    ),
    "number": (
        [
            "resource.level",
            "resource.level",
            "resource.rank",
            "resource.meta.size",
            "resource.?rank.orValue(1)",
            "size(<column_list>)",
            "subject.level",
            "0",
            "1",
            "2",
            "2.5",
            "0.1",
            "-1",
        ],
    ),
    "time": (["timestamp(resource.created)", "timestamp(resource.due)", "<instant>", "<instant>"],),
    "instant": (["now", "timestamp(subject.since)", *(f"timestamp('{it}')" for it in INSTANTS)],),
    "list": (
        [
            "<column_list>",
            "<column_list>",
            "subject.groups",
            "subject.mixed",
            "[<literal>, <literal>]",
            "[<column>, <text>]",
            "long_list",
            "[]",
        ],
    ),
    "column_list": (
        [
            "resource.tags",
            "resource.labels",
            "resource.shared",
            "resource.accounts",
            "resource.?tags.orValue(['ann'])",
        ],
    ),
    "any": (["<column>", "<number>", "resource.public", "subject.nothing", "resource.unknown"],),
    "name": (
        ["owner", "level", "public", "created", "tags", "shared", "meta", "id", "gone", "region"],
    ),
    "word": (["owner", "level", "gone", "type"],),
    "role": ([json.dumps(role) for role in ROLES],),
    "literal": ([json.dumps(text, ensure_ascii=False) for text in KNOWN_TEXTS],),
    "compare": (["==", "!=", "<", "<=", ">", ">="],),
    "equal": (["==", "==", "!="],),
    "emptiness": (["== 0", "> 0", ">= 1", "< 1", "!= 0"],),
    "search": (["startsWith", "endsWith", "contains"],),
    "sets": (["contains", "intersects"],),
    "loop": (["exists", "all"],),
    "join": (["&&", "||"],),
    "span": (["0s", "1h", "-1h", "1us", "500ns", "2000000h"],),
    "flag": (["true", "false", "subject.active"],),
}
FORMS["test"][0].extend(
    [
        "timestamp(resource.due) + duration('<span>') <compare> <instant>",
        "timestamp(resource.level) <compare> <time>",
        "timestamp(resource.created) + duration('<span>') <compare> timestamp(resource.due)",
        "timestamp(resource.created) - timestamp(resource.due) <compare> duration('<span>')",
    ]
)
# These have no exact form in SQL.
INEXACT = [
    "resource.owner.matches('^a.n')",
    "resource.level + 1 > 2",
    "resource.title.lowerAscii() == 'ann'",
    "resource.tags.exists_one(x, x == 'ann')",
    "resource.tags.all(x, size(x) > 2)",
]


class Generator:
    def __init__(self, random):
        self.random = random

    def fill(self, form, depth):
        before, mark, rest = form.partition("<")
        kind, _, after = rest.partition(">")
        if not mark:
            return form
        if kind not in FORMS:
            return before + mark + self.fill(rest, depth)
        is_deep = len(FORMS[kind]) > 1 and depth > 0 and self.random.random() < 0.6
        chosen = self.random.choice(FORMS[kind][is_deep])
        filled = chosen if kind == "literal" else self.fill(chosen, depth - is_deep)
        return before + filled + self.fill(after, depth)

    def some(self, choices, most=2):
        return self.random.sample(choices, self.random.randint(1, most))

    def maybe(self, chance, **fields):
        return fields if self.random.random() < chance else {}

    def rule(self, action, number, is_exact):
        random = self.random
        condition, resources = self.fill("<test>", 2), ["doc:*"]
        if not is_exact:
            condition = self.fill(
                f"{random.choice(['', '!'])}({random.choice(INEXACT)}) <join> <test>", 1
            )
        elif random.random() < 0.12:
            condition = self.fill(
                random.choice(
                    ["params.p <compare> <text>", "params.p.<search>(<text>)", "params.p in <list>"]
                ),
                0,
            )
            resources = self.some(CAPTURING)
        elif random.random() < 0.3:
            condition, resources = random.choice([condition, "true"]), self.some(PATTERNS, 3)
        return {
            "id": f"{action}-{number}",
            "effect": "deny" if number and random.random() < 0.55 else "allow",
            "subjects": random.choice(["*"] * 8 + ["role:staff", "ann"]),
            "actions": action,
            "resources": resources,
            "condition": condition,
            "priority": random.randrange(8),
            **self.maybe(0.1, except_resources=self.some(PATTERNS[1:])),
            **self.maybe(0.15, resource_roles=self.some(["r0", "r1", "r2", "x", "r*", "*1", "*"])),
            **self.maybe(0.03, hosts="a.example"),
            **self.maybe(0.03, dry_run=True),
            **self.maybe(0.02, expires="2020-01-01"),
        }

    def rules(self, action, is_exact):
        """Many sets are small, so that no rule hides another."""
        count = self.random.choice([1, 1, 2, 3, 4, 9])
        rules = [self.rule(action, n, is_exact or n % 2 == 1) for n in range(count)]
        if self.random.random() < 0.4:
            everything = {
                "id": action,
                "effect": "allow",
                "subjects": "*",
                "actions": action,
                "resources": "*",
            }
            return [everything, *(rule | {"effect": "deny"} for rule in rules[:2])]
        return rules

    def rules_with_shared_name(self, action):
        """An allow, or a deny beside an allow of everything, with `{n}` in some of its fields."""
        subjects = ["{n}", "role:{n}", "role:r{n}", "{n}*"]
        resources = ["doc:{n}", "doc:u-{n}", "doc:{n}/*", "doc:a/{n}", "{n}", "doc:{n}*"]
        everything = {"effect": "allow", "subjects": "*", "actions": action, "resources": "*"}
        rule = {
            **everything,
            "id": action,
            "effect": self.random.choice(["allow", "deny"]),
            **self.maybe(0.6, subjects=self.some([*subjects, "ann"])),
            **self.maybe(0.8, resources=self.some([*resources, "doc:7"])),
            **self.maybe(0.3, except_subjects=self.some(subjects)),
            **self.maybe(0.2, except_resources=self.some(resources)),
            **self.maybe(0.2, resource_roles=self.some(["r{n}", "{n}", "x"])),
            **self.maybe(0.2, tenants="{n}"),
            **self.maybe(0.2, hosts="{n}.example"),
        }
        if "tenants" in rule or "hosts" in rule:
            rule |= self.maybe(0.5, condition="params.n != resource.owner")
        others = [{**everything, "id": f"{action}-all"}] if rule["effect"] == "deny" else []
        return [rule, *others]

    def question_with_names(self):
        texts = ["ann", "ann", "a", "7", "1", "Ann", "a*", "a%", "doc", "doc:", "r1"]
        choose = self.random.choice
        return {
            "subject": {"id": choose(texts), "roles": self.some(texts, 3)},
            "tenant": choose(texts),
            "environment": self.maybe(0.8, host=f"{choose(texts)}.example"),
        }

    def policy(self, rules):
        random = self.random
        facts = {
            "owner": "ann",
            "level": 2,
            "public": True,
            "tags": ["bob"],
            "meta": {"team": "ann"},
            "region": "bob",
        }
        names = self.some(
            [
                *(f"doc:{id}" for id in [*IDS, *UUIDS] if id == id.strip() and "*" not in id),
                "doc",
                "img:7",
            ],
            8,
        )
        stored = {
            name: {
                "attributes": dict(self.some(list(facts.items()), 3)),
                **self.maybe(0.5, roles=["r2"]),
            }
            for name in names
        }
        return {
            "combining": random.choice(["deny-overrides", "priority"]),
            "constants": {"long_list": TEXTS[:12]},
            "variables": {
                "is_owner": "resource.owner == subject.id",
                "is_tagged": "resource.tags.exists(x, x in subject.groups) && !is_owner",
            },
            "roles": {
                "r2": {"inherits": ["r1"]},
                "r1": {"inherits": [{"role": "r0", "tenant": "acme"}]},
            },
            **self.maybe(0.5, defaults={"resource": dict(self.some(list(facts.items()), 4))}),
            **self.maybe(0.6, resources=stored),
            "rules": rules,
        }

    def question(self):
        """All of a request but its action and its resource."""
        choose = self.random.choice
        attributes = {
            "name": choose(SENT_TEXTS),
            "level": choose([1, 2, 2.5, "2"]),
            "active": choose([True, False]),
            "since": choose(INSTANTS),
            "groups": self.some(SENT_TEXTS, 5),
            "mixed": choose([["ann", 7], ["ann", None], [], "ann", [7]]),
            "projects": {name: choose(KNOWN_TEXTS) for name in self.some(SENT_TEXTS, 6)},
        }
        return {
            "subject": {
                "id": choose(["ann", "ann", "Ann", "7", "", "é", UUIDS[1]]),
                "roles": choose([[], ["staff"]]),
                "attributes": attributes,
            },
            "tenant": choose(["", "acme"]),
            "environment": self.maybe(0.5, host="a.example"),
        }
