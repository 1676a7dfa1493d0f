"""The law of plans: the filter selects a row exactly when `Authorize` allows that row.

Set PLAN_LAW_SEEDS to a number to try more of them.
"""

import itertools
import json
import random
from collections import Counter

import grpc
import pytest
from awkward_rows import Table
from random_policies import Generator
from seeds import seeds
from sidecar import parameters

ROWS = 100
ACTIONS = 80


@pytest.mark.parametrize("seed", seeds("PLAN_LAW_SEEDS", 6))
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


@pytest.mark.parametrize("seed", seeds("PLAN_LAW_SEEDS", 2))
def test_a_plan_agrees_with_authorize_on_names_that_fields_share(database, serve, seed):
    chance = random.Random(f"{database.dialect} {seed}")
    table, generate = Table(database, chance, ROWS), Generator(chance)
    rules = {f"a{n}": generate.rules_with_shared_name(f"a{n}") for n in range(4 * ACTIONS)}
    sidecar = serve(generate.policy([rule for own in rules.values() for rule in own]))
    shared = {"type": "doc", "roles": [], "attributes": {}}
    resources = list(table.resources(shared, "text_id", "role_list"))
    described = {
        "resource": shared,
        "columns": table.describe("text_id", "role_list", is_qualified=False),
        "sql": database.options,
    }

    seen = Counter()
    for action, own in rules.items():
        question = {"action": action, **generate.question_with_names()}
        plan = sidecar.plan(**question, **described, allow_superset=True)
        query = f"SELECT n FROM docs WHERE {plan.sql.predicate}"
        selected = set(database.run(query, parameters(plan)))
        allowed = {n for n, it in enumerate(sidecar.allows(resources, **question)) if it}
        wrong = allowed - selected if plan.superset else allowed ^ selected
        assert not wrong, f"{query}\n{own}\n{question}\n{table.rows[min(wrong)]}"
        seen["superset" if plan.superset else 0 < len(allowed) < ROWS] += 1

    assert seen[True] >= 48, seen


LISTS = ["resource.shared", "resource.role_rows", "resource.tags", "resource.labels"]
LOOPS = [
    "{a}.exists(x, x in {b})",
    "{a}.all(x, x in {b})",
    "{a}.exists(x, {b}.all(y, y != x))",
    "{a}.exists(x, x != '' && 'ann' in {b})",
    "{a}.exists(x, x == 'ann' && {b}.exists(y, y.startsWith(x)))",
    "{a}.exists(x, {b}.exists(y, y == x && y in resource.tags))",
    "{a}.exists(x, {b}.exists(y, y in resource.shared || x == resource.owner))",
    "'ann' in {a} && 'ann' in {b}",
]


@pytest.mark.parametrize("effect", ["allow", "deny"])
@pytest.mark.parametrize("is_qualified", [True, False])
def test_a_loop_inside_a_loop_reads_the_lists_of_its_own_row(database, serve, effect, is_qualified):
    """MySQL runs a subquery too early if it does not notice that it needs the outer row."""
    table = Table(database, random.Random(1), ROWS)
    conditions = [it.format(a=a, b=b) for it in LOOPS for a, b in itertools.permutations(LISTS, 2)]
    matches = {"subjects": "*", "resources": "*"}
    rules = [
        {"id": f"r{n}", "effect": effect, "actions": f"a{n}", "condition": it, **matches}
        for n, it in enumerate(conditions)
    ]
    if effect == "deny":
        rules.append({"id": "others", "effect": "allow", "actions": "*", **matches})
    sidecar = serve({"rules": rules})
    shared = {"type": "doc", "roles": [], "attributes": {}}
    resources = list(table.resources(shared, "text_id", None))
    columns = table.describe("text_id", None, is_qualified)

    wrong, partial = [], 0
    for number, condition in enumerate(conditions):
        action = f"a{number}"
        plan = sidecar.plan(action=action, resource=shared, columns=columns, sql=database.options)
        query = f"SELECT n FROM docs WHERE {plan.sql.predicate} ORDER BY n"
        allowed = [n for n, it in enumerate(sidecar.allows(resources, action=action)) if it]
        if database.run(query, parameters(plan)) != allowed:
            wrong.append(condition)
        partial += 0 < len(allowed) < ROWS
    assert not wrong, "\n".join(wrong)
    assert partial >= len(conditions) / 2
