"""What real databases make of a plan's SQL: hostile names, long and deep filters, and indexes."""

import hashlib
import json
import uuid

import psycopg
import pytest
from sidecar import column, parameters, related

DOCUMENTS = {"action": "read", "resource": {"type": "doc"}}
HOSTILE = "a\"`'; DROP TABLE t; -- %s ? $1 \\ %(x)s é"
in_mysql_and_mariadb = pytest.mark.parametrize("database", ["mariadb", "mysql"], indirect=True)


def rule(name, effect, condition, **others):
    matches = {"subjects": "*", "actions": "read", "resources": "doc:*"}
    return {"id": name, "effect": effect, "condition": condition, **matches, **others}


def create(database, table, definition, rows):
    database.run(f"DROP TABLE IF EXISTS {table}")
    database.run(f"CREATE TABLE {table} {definition}")
    database.insert(table if database.dialect == "sqlite" else table.replace("%", "%%"), rows)


def select(database, plan, table="t"):
    return database.run(
        f"SELECT n FROM {table} WHERE {plan.sql.predicate} ORDER BY n", parameters(plan)
    )


def test_hostile_text_in_a_name_a_subject_or_a_policy_stays_data(database, serve):
    quote = '"' if database.dialect == "postgresql" else "`"
    quoted = quote + HOSTILE.replace(quote, quote * 2) + quote
    subject, literal = "' OR 1 = 1 --", "\\'); DROP TABLE t; --%s"
    create(
        database,
        "t",
        f"(n INTEGER, {quoted} TEXT)",
        [(1, subject), (2, literal + "x"), (3, "a"), (4, "b")],
    )
    create(database, quoted, f"(k INTEGER, {quoted} TEXT)", [(3, subject), (4, "b")])
    starts = f"resource.a.startsWith({json.dumps(literal)})"
    condition = f"resource.a == subject.id || {starts} || subject.id in resource.b"
    columns = {"a": column(HOSTILE), "b": related(HOSTILE, HOSTILE, "string", "k", "t.n")}
    sidecar = serve({"rules": [rule("a", "allow", condition)]})
    plan = sidecar.plan(**DOCUMENTS, subject={"id": subject}, columns=columns, sql=database.options)
    assert select(database, plan) == [1, 2, 3]


def test_a_mistyped_column_is_an_error_and_not_a_string(database, serve):
    create(database, "t", "(n INTEGER, status TEXT)", [(1, "secret")])
    sidecar = serve({"rules": [rule("a", "allow", "resource.status != 'secret'")]})
    plan = sidecar.plan(**DOCUMENTS, columns={"status": column("stauts")}, sql=database.options)
    with pytest.raises(Exception, match="stauts"):
        select(database, plan)


def test_thousands_of_alternatives_and_a_hundred_priorities_still_parse(database, serve):
    create(
        database, "t", "(n INTEGER, a TEXT, b TEXT)", [(n, f"p{n}/", f"q{n}") for n in range(100)]
    )
    described = {"columns": {"a": column("a"), "b": column("b")}, "sql": database.options}

    wide = serve(
        {"rules": [rule("a", "allow", "subject.folders.exists(x, resource.a.startsWith(x))")]}
    )
    subject = {"attributes": {"folders": [f"p{n}/" for n in range(98, 3_000)]}}
    assert select(database, wide.plan(**DOCUMENTS, subject=subject, **described)) == [98, 99]

    # For row n, the highest tier that applies is n.
    conditions = [
        f"resource.a.startsWith('p{n}/') || resource.b.endsWith('q{n + 1}')" for n in range(100)
    ]
    rules = [
        rule(f"r{n}", "deny" if n % 2 else "allow", it, priority=n)
        for n, it in enumerate(conditions)
    ]
    deep = serve({"combining": "priority", "rules": rules})
    assert select(database, deep.plan(**DOCUMENTS, **described)) == list(range(0, 100, 2))


@in_mysql_and_mariadb
def test_a_column_in_another_character_set_takes_any_subject(database, serve):
    create(
        database,
        "t",
        "(n INTEGER, owner VARCHAR(9) CHARACTER SET latin1)",
        [(1, "José"), (2, "Jose"), (3, "Jos?")],
    )
    sidecar = serve({"rules": [rule("a", "allow", "resource.owner == subject.id")]})
    for name, rows in [("José", [1]), ("Jose", [2]), ("Jos😀", []), ("李", [])]:
        plan = sidecar.plan(
            **DOCUMENTS,
            subject={"id": name},
            columns={"owner": column("owner")},
            sql=database.options,
        )
        assert select(database, plan) == rows


@in_mysql_and_mariadb
def test_an_id_with_zerofill_is_matched_without_its_zeros(database, serve):
    create(database, "t", "(n INT(5) ZEROFILL)", [(17,), (27,)])
    sidecar = serve(
        {"rules": [rule("a", "allow", "true"), rule("b", "deny", "true", resources="doc:1*")]}
    )
    plan = sidecar.plan(
        **DOCUMENTS, columns={"id": column("n", "integer_id")}, sql=database.options
    )
    assert select(database, plan) == [27]


@pytest.mark.parametrize("database", ["sqlite", "mariadb", "mysql"], indirect=True)
def test_an_item_is_not_cut_off_at_a_nul(database, serve):
    sidecar = serve({"rules": [rule("a", "allow", "'ann' in resource.tags")]})
    create(database, "t", "(n INTEGER, tags TEXT)", [(1, json.dumps(["ann\0x"])), (2, '["ann"]')])
    plan = sidecar.plan(
        **DOCUMENTS, columns={"tags": column("tags", "string_list")}, sql=database.options
    )
    assert select(database, plan) == [2]


@in_mysql_and_mariadb
@pytest.mark.parametrize(
    "condition",
    [
        "resource.owner in resource.members",
        "resource.members.all(x, x == resource.owner)",
        "'ann' in resource.tags",
        "resource.members.exists(x, x in resource.tags)",
    ],
)
def test_a_row_does_not_get_the_answer_of_one_that_differs_in_letter_case(
    database, serve, condition
):
    """MariaDB would look it up in its cache of subqueries."""
    owners = ["ann", "Ann", "ann ", "ánn", "ann"]
    rows = [(n, 7, it, json.dumps([it], ensure_ascii=False)) for n, it in enumerate(owners)]
    text = "VARCHAR(20) CHARACTER SET utf8mb4"
    create(database, "t", f"(n INTEGER, team INTEGER, owner {text}, tags {text})", rows)
    create(database, "members", f"(team INTEGER, name {text})", [(7, "ann"), (8, "Ann")])
    columns = {
        "owner": column("owner", table="t"),
        "tags": column("tags", "string_list", table="t"),
        "members": related("members", "name", "string", "team", "t.team"),
    }
    # Under an OR, the subquery is not turned into a join.
    sidecar = serve({"rules": [rule("a", "allow", f"{condition} || resource.owner == 'bob'")]})
    plan = sidecar.plan(**DOCUMENTS, columns=columns, sql=database.options)
    assert select(database, plan) == [0, 4]


def test_numbered_parameters_follow_the_querys_own_and_suit_an_enum(connect, serve):
    database = connect("postgresql")
    database.run("CREATE TYPE doc_status AS ENUM ('draft', 'live')")
    create(
        database,
        "t",
        "(n smallint, status doc_status)",
        [(1, "live"), (2, "live"), (3, "draft"), (4, "live")],
    )
    sidecar = serve(
        {"rules": [rule("a", "allow", "resource.status in ['live', 'other'] && resource.n < 4")]}
    )
    columns = {"status": column("status"), "n": column("n", "number")}
    plan = sidecar.plan(
        **DOCUMENTS, columns=columns, sql={"dialect": "DIALECT_POSTGRESQL", "first_parameter": 2}
    )
    query = f"SELECT n FROM t WHERE n > $1 AND {plan.sql.predicate}"
    assert psycopg.RawCursor(database.connection).execute(
        query, [1, *parameters(plan)]
    ).fetchall() == [(2,)]


KEYS = {
    "string": ("'k' || ({})", lambda n: f"k{n}"),
    "integer_id": ("({})::bigint", str),
    "uuid": (
        "md5(({})::text)::uuid",
        lambda n: str(uuid.UUID(hashlib.md5(str(n).encode()).hexdigest())),
    ),
}


@pytest.mark.parametrize("kind", KEYS)
def test_postgresql_finds_owned_and_shared_rows_among_a_million_by_index(connect, serve, kind):
    database, (key, user_id) = connect("postgresql"), KEYS[kind]
    database.run(f"""
        DROP TABLE IF EXISTS big_docs, big_shares;
        CREATE UNLOGGED TABLE big_docs AS
          SELECT n, {key.format("n")} AS id, {key.format("mod(n, 10000)")} AS owner_id,
            mod(n, 7) = 0 AS archived
          FROM generate_series(1, 1000000) AS n;
        CREATE UNLOGGED TABLE big_shares AS
          SELECT {key.format("5 * n")} AS doc_id, {key.format("mod(n, 10000)")} AS user_id
          FROM generate_series(1, 200000) AS n;
        CREATE UNIQUE INDEX docs_by_id ON big_docs (id);
        CREATE INDEX docs_by_owner ON big_docs (owner_id);
        CREATE INDEX shares_by_user ON big_shares (user_id);
        ANALYZE big_docs, big_shares""")
    rules = [
        rule("own", "allow", "resource.owner == subject.id"),
        rule("shared", "allow", "subject.id in resource.shared_with"),
        rule("archived", "deny", "resource.archived"),
    ]
    columns = {
        "owner": column("owner_id", kind),
        "archived": column("archived", "boolean"),
        "shared_with": related("big_shares", "user_id", kind, "doc_id", "big_docs.id"),
    }
    plan = serve({"rules": rules}).plan(
        **DOCUMENTS, subject={"id": user_id(42)}, columns=columns, sql=database.options
    )

    steps = "\n".join(
        database.run(f"EXPLAIN SELECT * FROM big_docs WHERE {plan.sql.predicate}", parameters(plan))
    )
    assert "Seq Scan" not in steps, steps
    assert all(index in steps for index in ["docs_by_id", "docs_by_owner", "shares_by_user"]), steps
    mine = {*range(42, 1_000_000, 10_000), *range(210, 1_000_000, 50_000)}
    assert select(database, plan, "big_docs") == sorted(n for n in mine if n % 7)
