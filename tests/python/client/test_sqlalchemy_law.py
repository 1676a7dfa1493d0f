"""The law of `Resources`: `where`, `all` and a check of each row give one answer, the right one.
Where SQL cannot, the two lists raise an error that says what to write.

Set MODEL_LAW_SEEDS to a number to try more of them.
"""

import random
from collections import Counter
from dataclasses import dataclass

import pytest
import sqlalchemy as sa
from random_models import RandomModel
from seeds import seeds
from sqlalchemy.orm import Session, aliased
from veto_client import Client, InvalidRequest, NoPlan, Request
from veto_client.sqlalchemy import Resources

MODELS = 6
ZONES = {"postgresql": "SET TIME ZONE 'Asia/Tokyo'", "mysql": "SET time_zone = '+09:00'"}
# It holds for every row, and has no form in SQL.
INEXACT = "resource.id.matches('^[0-9]+$')"


@dataclass
class Case:
    action: str
    attribute: str
    condition: str
    holds: object
    is_deny: bool

    def rules(self):
        """For the action, and for another that means the same and needs a superset."""
        for action, extra in (self.action, "true"), (f"{self.action}-superset", INEXACT):
            rule = {
                "id": action,
                "effect": "allow",
                "subjects": "*",
                "actions": action,
                "resources": "row:*",
            }
            if self.is_deny:
                yield rule | {"condition": extra}
                yield rule | {"id": f"not-{action}", "effect": "deny", "condition": self.condition}
            else:
                yield rule | {"condition": f"{self.condition} && {extra}"}

    def allows(self, attributes):
        return self.holds(attributes.get(self.attribute)) is (not self.is_deny)


def cases_for(model, number, chance):
    names = [*model.inherited, *model.own, "items", "items"]
    return [
        Case(f"a{number}-{at}", name, *model.condition(name), is_deny=chance.random() < 0.5)
        for at, name in enumerate(names)
    ]


@pytest.mark.parametrize("seed", seeds("MODEL_LAW_SEEDS", 2))
def test_lists_and_checks_give_one_answer(database, serve, seed):
    chance = random.Random(f"{database.dialect} {seed}")
    schemas = [chance.choice([None, "tenant"]) for _ in range(MODELS)]
    models = [
        RandomModel(chance, f"law{seed}_{at}", database.dialect, schema)
        for at, schema in enumerate(schemas)
    ]
    cases = [cases_for(model, at, chance) for at, model in enumerate(models)]
    rules = [rule for own in cases for case in own for rule in case.rules()]
    veto = Client(serve({"rules": rules}).address, timeout=60)

    engine, seen = sa.create_engine(database.url, poolclass=sa.NullPool), Counter()
    with engine.connect() as connection, Session(connection) as session:
        if database.dialect in ZONES:
            connection.exec_driver_sql(ZONES[database.dialect])
        if database.dialect == "sqlite":
            connection.exec_driver_sql("ATTACH ':memory:' AS law")
        else:
            connection.exec_driver_sql("CREATE SCHEMA IF NOT EXISTS law")
        for model, own in zip(models, cases, strict=True):
            # The same tables are in two schemas, with other rows. Only the second counts.
            for actual in chance.sample([None, "law"], 2):
                connection.execution_options(schema_translate_map={None: actual, "tenant": actual})
                model.base.metadata.create_all(connection)
                rows = model.fill(session)
            seen.update(try_case(veto, session, model, rows, case) for case in own)
    assert seen["some"] > seen.total() / 3 and seen["error"] > 0, seen


def try_case(veto, session, model, rows, case):
    """Returns what kind of answer it had."""
    listed, about = model.listed, f"{case}, listing {model.listed.__name__}"
    resources = Resources(listed, "row", model.attributes())
    expected = sorted(id for id, attributes in rows.items() if case.allows(attributes))

    def ids(rows):
        return sorted(row.id for row in rows)

    def by_where(entity, **options):
        allowed = resources.where(veto, session, None, case.action, **options)
        others = ids(session.scalars(sa.select(entity).where(~allowed)))
        selected = ids(session.scalars(sa.select(entity).where(allowed)))
        assert sorted(selected + others) == sorted(rows), about
        return selected

    loaded = session.scalars(sa.select(listed)).all()
    decisions = veto.batch(Request(None, case.action, it) for it in resources.of(session, loaded))
    assert ids(row for row, it in zip(loaded, decisions, strict=True) if it) == expected, about

    alias = aliased(listed, flat=model.chance.random() < 0.5)
    is_json_in_mysql = case.attribute == "tags" and session.bind.dialect.name == "mysql"
    if is_json_in_mysql and isinstance(sa.inspect(alias).selectable, sa.Subquery):
        with pytest.raises(ValueError, match="flat=True"):
            by_where(alias, on=alias)
        alias = aliased(listed, flat=True)
    for listing in [
        lambda: by_where(listed),
        lambda: by_where(alias, on=alias),
        lambda: ids(resources.all(veto, session, None, case.action)),
        lambda: ids(resources.all(veto, session, None, f"{case.action}-superset")),
    ]:
        if model.can_plan(case.attribute):
            assert listing() == expected, about
        else:
            with pytest.raises(
                (InvalidRequest, NoPlan), match=rf"resource\.{case.attribute}`.*Resources"
            ):
                listing()
    if not model.can_plan(case.attribute):
        return "error"
    return "some" if 0 < len(expected) < len(rows) else "alike"
