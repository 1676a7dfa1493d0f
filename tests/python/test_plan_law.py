"""The law of plans: the filter selects a row exactly when `Authorize` allows that row.

The seeds are fixed. Set PLAN_LAW_SEEDS to a number to try more of them.
"""

import json
import os
import random
from collections import Counter

import grpc
import pytest
from awkward_rows import Table
from random_policies import Generator
from sidecar import parameters

ROWS = 100
ACTIONS = 80


@pytest.mark.parametrize("seed", range(int(os.environ.get("PLAN_LAW_SEEDS", "6"))))
def test_a_plan_selects_exactly_the_rows_that_authorize_allows(database, serve, seed):
    chance = random.Random(f"{database.dialect} {seed}")
    table, generate = Table(database, chance, ROWS), Generator(chance)
    rules = {f"a{n}": generate.rules(f"a{n}", is_exact=n % 8 > 0) for n in range(ACTIONS)}
    policy = generate.policy([rule for own in rules.values() for rule in own])
    sidecar = serve(policy)

    id_from, roles_from = (
        ["text_id", "account", "text_id", "key"][seed % 4],
        ["role_list", "role_rows", None][seed % 3],
    )
    shared = {
        "type": "doc",
        "roles": ["x"] * (seed % 5 == 4),
        "attributes": {"region": "ann", **generate.maybe(0.5, meta={"kind": "ann"})},
    }
    resources = list(table.resources(shared, id_from, roles_from))
    described = {
        "resource": shared,
        "columns": table.describe(id_from, roles_from, is_qualified=seed % 2),
        "absent": ["gone"]
        + ["meta.kind"] * ("meta" not in shared["attributes"])
        + ["roles"] * (not roles_from and not shared["roles"]),
        "sql": database.options,
    }

    seen = Counter()
    for number, (action, own) in enumerate(rules.items()):
        question = {"action": action, **generate.question()}
        case = json.dumps({**policy, "rules": own, "question": question}, ensure_ascii=False)
        try:
            plan = sidecar.plan(**question, **described)
            assert not plan.superset, case
        except grpc.RpcError as error:
            is_inexact = number % 8 == 0 and error.code() == grpc.StatusCode.FAILED_PRECONDITION
            assert is_inexact, f"{error.details()}\n{case}"
            plan = sidecar.plan(**question, **described, allow_superset=True)
            assert plan.superset, case
        query = (f"SELECT n FROM docs WHERE {plan.sql.predicate} ORDER BY n", parameters(plan))
        selected = database.run(*query)
        allowed = [
            n for n, is_allowed in enumerate(sidecar.allows(resources, **question)) if is_allowed
        ]
        wrong = set(allowed) - set(selected) if plan.superset else set(allowed) ^ set(selected)
        assert not wrong, (
            f"{query}\n{case}\nallowed: {min(wrong) in allowed}, for {table.rows[min(wrong)]}"
        )
        assert len(selected) == len(set(selected))
        seen[
            "superset"
            if plan.superset
            else "some rows"
            if 0 < len(allowed) < ROWS
            else "all or none"
        ] += 1

    assert seen["some rows"] >= ACTIONS * 0.2, seen
