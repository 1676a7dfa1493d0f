"""A random SQLAlchemy model with rows, and conditions whose result for each row is known."""

import json
from datetime import datetime

import sqlalchemy as sa
from random_columns import NOON, kinds
from sqlalchemy.orm import DeclarativeBase, mapped_column

ROWS = 12


def define(name, parent, inheritance, **columns):
    """`inheritance` is "single", "joined", or `None` for a class that starts a hierarchy."""
    body = {"__mapper_args__": {"polymorphic_identity": name}, **columns}
    if inheritance != "single":
        body["__tablename__"] = name
    if inheritance == "joined":
        body["id"] = mapped_column(sa.ForeignKey(parent.id), primary_key=True)
    if inheritance is None:
        body["id"] = mapped_column(sa.Integer, primary_key=True, autoincrement=False)
        body["class_name"] = mapped_column(sa.String(40))
        body["__mapper_args__"]["polymorphic_on"] = "class_name"
    return type(name, (parent,), body)


class RandomModel:
    """A class and its subclass, and a related class with two. One of the first two is `listed`."""

    def __init__(self, chance, name, dialect, schema):
        self.chance, self.kinds = chance, kinds(dialect, name)
        self.base = type("Base", (DeclarativeBase,), {"metadata": sa.MetaData(schema=schema)})
        names = chance.sample(sorted(self.kinds), 7)
        self.own, self.inherited = names[:2], names[2:]
        self.item = chance.choice([it for it in sorted(self.kinds) if it != "tags"])

        def inheritance():
            return chance.choice(["single", "joined"])

        self.parent = define(f"{name}_parent", self.base, None, **self.columns(self.inherited))
        self.child = define(f"{name}_child", self.parent, inheritance(), **self.columns(self.own))
        link = define(
            f"{name}_link",
            self.base,
            None,
            row_id=mapped_column(sa.ForeignKey(self.parent.id)),
            item=mapped_column(self.kinds[self.item].type),
        )
        self.counted = define(f"{name}_counted", link, inheritance())
        self.ignored = define(f"{name}_ignored", link, inheritance())
        self.listed = chance.choice([self.parent, self.child])

    def columns(self, names):
        return {it: mapped_column(f"{it} %:x", self.kinds[it].type) for it in names}

    def attributes(self):
        """For `Resources`."""
        names = self.inherited + (self.own if self.listed is self.child else [])
        declared = [it for it in names if self.kinds[it].declared]
        found = {it: (getattr(self.listed, it), self.kinds[it].declared) for it in declared}
        return found | {"items": (self.counted.item, self.kinds[self.item].declared)}

    def fill(self, session):
        """Stores rows. Returns what conditions should see of those that are listed, by id."""
        seen, links = {}, []
        for id in range(1, ROWS + 1):
            model = self.chance.choice([self.parent, self.child, self.child])
            names = self.inherited + (self.own if model is self.child else [])
            values = {it: self.value(it) for it in names if self.chance.random() < 0.8}
            session.add(model(id=id, **{it: stored for it, (stored, _) in values.items()}))
            attributes = {it: meant for it, (_, meant) in values.items()} | {"items": []}
            for link in self.chance.choices(
                [self.counted, self.ignored], k=self.chance.randrange(4)
            ):
                stored, meant = self.value(self.item)
                links.append(link(id=len(links) + 1, row_id=id, item=stored))
                if link is self.counted:
                    attributes["items"].append(meant)
            if issubclass(model, self.listed):
                seen[id] = attributes
        session.flush()
        session.add_all(links)
        session.flush()
        session.expunge_all()
        return seen

    def value(self, name):
        return self.chance.choice(self.kinds[name].values)

    def can_plan(self, name):
        if name in self.own and self.listed is self.parent:
            return False
        return self.kinds[self.item if name == "items" else name].is_plannable

    def condition(self, name):
        """A condition, and the same as a function of the value. That gives `None` if it fails."""
        if name == "items":
            text, holds = self.test("it", self.item)
            return f"resource.items.exists(it, {text})", lambda items: any(map(holds, items))
        text, holds = self.test(f"resource.{name}", name)
        if self.chance.random() < 0.5:
            return f"has(resource.{name}) && {text}", lambda it: it is not None and holds(it)
        return text, lambda it: None if it is None else holds(it)

    def test(self, operand, name):
        _, sample = self.value(name)
        if isinstance(sample, datetime):
            return f"timestamp({operand}) > timestamp('{NOON.isoformat()}')", lambda it: it > NOON
        if isinstance(sample, list):
            return f"'ann' in {operand}", lambda it: "ann" in it
        return f"{operand} == {json.dumps(sample)}", lambda it: it == sample
