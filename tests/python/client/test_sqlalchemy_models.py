"""Models and queries in which a name or a value could mean one thing to SQL and another to Veto."""

import asyncio
import dataclasses
import enum
import json
import uuid
from datetime import date, datetime, timezone

import pytest
import sqlalchemy as sa
from random_columns import decorated
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import (
    DeclarativeBase,
    Mapped,
    Session,
    aliased,
    column_property,
    contains_eager,
    joinedload,
    mapped_column,
    relationship,
    subqueryload,
    with_loader_criteria,
)
from veto_client import AsyncClient, Client, InvalidRequest, NoPlan, Request, Subject
from veto_client.sqlalchemy import Resources


class Status(enum.Enum):
    DRAFT = "draft"
    NEW = "draft"
    LIVE = "live"
    GONE = "gone"


class Access(enum.Flag):
    NONE = 0
    READ = 1
    WRITE = 2
    BOTH = 3


class Base(DeclarativeBase):
    pass


class Page(Base):
    __tablename__ = "pages"
    __mapper_args__ = {"polymorphic_on": "kind", "polymorphic_identity": "page"}
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    kind: Mapped[str] = mapped_column(sa.String(9))
    parent_id: Mapped[int | None] = mapped_column(sa.ForeignKey("pages.id", ondelete="CASCADE"))
    parent = relationship("Page", remote_side=id)
    owner: Mapped[str | None] = mapped_column(sa.String(9))
    created: Mapped[datetime | None] = mapped_column(index=True)
    due: Mapped[date | None]
    status: Mapped[Status | None] = mapped_column(sa.Enum(Status, omit_aliases=False))
    access: Mapped[Access | None]
    tags = mapped_column(sa.JSON().with_variant(JSONB, "postgresql"))
    words: Mapped[int] = mapped_column(default=1)
    doubled = column_property(words * 2)
    prefixed = mapped_column(decorated(sa.String(9), lambda it: it[3:], lambda it: f"v1:{it}"))
    renamed = mapped_column(decorated(sa.String(9), lambda it: {"s": "secret"}.get(it, it)))
    unchanged = mapped_column(decorated(sa.String(9), lambda it: it))
    key = mapped_column(decorated(sa.String(32), uuid.UUID, lambda it: it.hex))
    listed = mapped_column(decorated(sa.String(40), json.loads, json.dumps))
    utc = mapped_column(decorated(sa.DateTime, lambda it: it.replace(tzinfo=timezone.utc)))

    @hybrid_property
    def long(self):
        return self.words > 9

    @property
    def hidden(self):
        return True


class Memo(Page):
    __mapper_args__ = {"polymorphic_identity": "memo"}
    secret: Mapped[bool | None]


class Contract(Page):
    __tablename__ = "contracts"
    __mapper_args__ = {"polymorphic_identity": "contract"}
    id: Mapped[int] = mapped_column(sa.ForeignKey(Page.id), primary_key=True)
    sealed: Mapped[bool]


class Member(Base):
    __tablename__ = "members"
    __mapper_args__ = {"polymorphic_on": "kind"}
    page_id: Mapped[int] = mapped_column(sa.ForeignKey(Page.id), primary_key=True)
    user: Mapped[str] = mapped_column(sa.String(9), primary_key=True)
    kind: Mapped[str] = mapped_column(sa.String(9))
    page = relationship(Page, viewonly=True)


class Editor(Member):
    __mapper_args__ = {"polymorphic_identity": "editor"}


class Viewer(Member):
    __mapper_args__ = {"polymorphic_identity": "viewer"}


class Priority(enum.IntEnum):
    LOW = 1
    HIGH = 2


class Folder(Base):
    __tablename__ = "folders"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    roles = mapped_column(sa.JSON)
    priority: Mapped[Priority | None]


class Account(Base):
    __tablename__ = "accounts"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    roles = relationship("Role")


class Role(Base):
    __tablename__ = "account_roles"
    account_id: Mapped[int] = mapped_column(sa.ForeignKey(Account.id), primary_key=True)
    name: Mapped[str] = mapped_column(sa.String(9), primary_key=True)


PAGES = Resources(Page, "page")
only_postgresql = pytest.mark.parametrize("database", ["postgresql"], indirect=True)
only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture
def session(database):
    engine = sa.create_engine(database.url)
    Base.metadata.create_all(engine)
    with Session(engine) as session:
        yield session
    engine.dispose()


@pytest.fixture
def policy(serve):
    """A client of a sidecar that has one condition for each action."""

    def client(effect="allow", **conditions):
        rule = {"effect": effect, "subjects": "*", "resources": "page:*"}
        rules = [rule | {"id": it, "actions": it, "condition": conditions[it]} for it in conditions]
        if effect == "deny":
            rules.append(rule | {"id": "others", "effect": "allow", "actions": "*"})
        return Client(serve({"rules": rules}).address, timeout=60)

    return client


def store(session, *rows):
    for row in rows:
        session.add(row)
        session.flush()
    session.expunge_all()


def ids(rows):
    return sorted(row.id for row in rows)


def checked(pages, veto, session, action="read", subject="ann", **options):
    rows = session.scalars(sa.select(Page)).all()
    decisions = veto.batch(
        Request(subject, action, it, **options) for it in pages.of(session, rows)
    )
    return ids(row for row, allowed in zip(rows, decisions, strict=True) if allowed)


def agreed(pages, veto, session, action="read", subject="ann"):
    """The ids that `where`, `all` and single checks each allow."""
    allowed = pages.where(veto, session, subject, action)
    listed = ids(session.scalars(sa.select(Page).where(allowed)))
    assert ids(pages.all(veto, session, subject, action)) == listed
    assert checked(pages, veto, session, action, subject) == listed
    return listed


def test_a_related_class_counts_only_its_own_rows(policy, session):
    store(
        session,
        Page(id=1),
        Page(id=2),
        Editor(page_id=1, user="ann"),
        Viewer(page_id=2, user="ann"),
    )
    pages = Resources(Page, "page", {"editors": Editor.user, "members": Member.user})
    veto = policy(edit="subject.id in resource.editors", read="subject.id in resource.members")
    assert agreed(pages, veto, session, "edit") == [1]
    assert agreed(pages, veto, session, "read") == [1, 2]


@only_sqlite
def test_the_criteria_of_a_query_hide_no_related_row_from_a_deny(policy, session):
    store(session, Page(id=1), Page(id=2), Viewer(page_id=2, user="ann"))
    pages = Resources(Page, "page", {"barred": Member.user})
    query = sa.select(Page).options(with_loader_criteria(Member, Member.user == "bob"))
    veto = policy("deny", read="subject.id in resource.barred")
    assert ids(pages.all(veto, session, "ann", "read", query)) == [1]


@only_postgresql
def test_related_tables_are_read_in_the_schema_of_the_query(policy, session):
    translated = {"schema_translate_map": {None: "acme"}}
    store(session, Page(id=1), Page(id=2), Editor(page_id=1, user="ann"))
    for statement in [
        "CREATE SCHEMA acme",
        "CREATE TABLE acme.pages AS TABLE pages",
        "CREATE TABLE acme.members AS TABLE members",
        "UPDATE acme.members SET page_id = 2",
    ]:
        session.execute(sa.text(statement))
    pages = Resources(Page, "page", {"members": Member.user})
    veto = policy(
        read="'ann' in resource.members", search="resource.members.exists(it, it.matches('n$'))"
    )
    query = sa.select(Page).execution_options(**translated)
    for action in "read", "search":
        assert ids(pages.all(veto, session, "ann", action, query)) == [2]
    assert agreed(pages, veto, session) == [1]
    session.connection().execution_options(**translated)
    assert agreed(pages, veto, session) == [2]


def test_in_a_self_join_the_filter_tests_the_row_that_was_meant(policy, session):
    store(
        session,
        Page(id=1, owner="ann"),
        Page(id=2, owner="bob", parent_id=1),
        Page(id=3, owner="ann", parent_id=2),
    )
    veto, child = policy(read="resource.owner == subject.id"), aliased(Page)
    children = sa.select(child).join(Page, child.parent_id == Page.id)
    allowed = PAGES.where(veto, session, "ann", "read")
    for query in [
        children,
        sa.select(child),
        sa.select(sa.func.count()).select_from(child).join(child.parent),
        sa.select(child).join(child.parent).options(contains_eager(child.parent)),
    ]:
        with pytest.raises(ValueError, match="on=alias"):
            session.execute(query.where(allowed))
    for on, expected in (child, [3]), (Page, [2]):
        named = PAGES.where(veto, session, "ann", "read", on=on)
        assert ids(session.scalars(children.where(named))) == expected
    for query, expected in [
        (sa.select(Page).join(child, child.parent_id == Page.id).where(allowed), [1]),
        (sa.select(Page).options(joinedload(Page.parent)).where(allowed).limit(9), [1, 3]),
        (sa.select(Page).where(Page.parent.has(allowed)), [2]),
        (sa.select(aliased(Page, sa.select(Page).where(allowed).subquery())), [1, 3]),
    ]:
        assert ids(session.scalars(query)) == expected
    with pytest.raises(ValueError, match="or an alias of it"):
        PAGES.where(veto, session, "ann", "read", on=Member)


def test_the_filter_is_an_expression_like_any_other(policy, session):
    store(session, Page(id=1, owner="ann"), Page(id=2, owner="bob"), Page(id=3))
    veto, alias = policy(read="resource.owner == subject.id"), aliased(Page)
    # The second time round, SQLAlchemy takes each statement from its cache.
    for user, own, others in ("ann", 1, [2, 3]), ("bob", 2, [1, 3]):
        allowed = PAGES.where(veto, session, user, "read")
        assert ids(session.scalars(sa.select(Page).where(sa.not_(allowed)))) == others
        labelled = session.execute(sa.select(Page.id, allowed.label("may")))
        assert {it.id: it.may for it in labelled} == {own: True} | dict.fromkeys(others, False)
        either = sa.or_(allowed, Page.id == 3)
        assert ids(session.scalars(sa.select(Page).where(either))) == [own, 3]
        criteria = with_loader_criteria(Page, allowed, include_aliases=True)
        for entity in Page, alias:
            assert ids(session.scalars(sa.select(entity).options(criteria))) == [own]
        assert session.execute(sa.update(Page).where(allowed).values(words=5)).rowcount == 1
    assert session.execute(sa.delete(Page).where(allowed)).rowcount == 1


def test_no_text_of_the_query_escapes_the_filter(policy, session):
    store(session, Page(id=1, owner="ann"), Page(id=2, owner="bob"))
    veto = policy(read="resource.owner == subject.id")
    allowed, pages = PAGES.where(veto, session, "ann", "read"), sa.select(Page)
    for query in [
        pages.where(sa.literal_column("id = 2 OR id = 1")),
        pages.where(sa.text("owner <> '(' OR owner = ')'")),
        pages.where(sa.text("id > 0 -- any")),
        pages.where((Page.id == 2).op("OR", precedence=9)(Page.id == 1)),
        pages.options(with_loader_criteria(Page, sa.literal_column("id = 1 OR id = 2"))),
    ]:
        with pytest.raises(ValueError, match="would escape"):
            PAGES.all(veto, session, "ann", "read", query)
        with pytest.raises(ValueError, match="would escape"):
            session.execute(query.where(allowed))
    for harmless in [
        sa.literal_column("(id = 2 OR id = 1)"),
        sa.or_(sa.text("id = 2"), sa.text("id = 1")),
        sa.text("owner <> 'this or that'"),
        sa.text("CASE WHEN id = 1 OR id = 2 THEN 1 END = 1"),
    ]:
        assert ids(PAGES.all(veto, session, "ann", "read", pages.where(harmless))) == [1]


@only_sqlite
@pytest.mark.parametrize("name", ["prefixed", "renamed"])
def test_a_type_that_changes_values_is_not_compared_as_stored(policy, session, name):
    store(
        session, Page(id=1, prefixed="secret", renamed="s"), Page(id=2, prefixed="a", renamed="a")
    )
    pages = Resources(Page, "page", {"level": (getattr(Page, name), "string")})
    veto = policy(
        "deny", read="resource.level == 'secret'", edit="resource.level in ['v1:secret', 's']"
    )
    assert checked(pages, veto, session) == [2]
    for listing in pages.where, pages.all:
        with pytest.raises(NoPlan, match="resource.level.*type_coerce"):
            listing(veto, session, "ann", "read")
    assert agreed(pages, veto, session, "unrelated") == [1, 2]
    as_stored = Resources(Page, "page", {"level": sa.type_coerce(getattr(Page, name), sa.String)})
    assert agreed(as_stored, veto, session, "edit") == [2]


def test_a_type_that_keeps_the_meaning_is_planned(policy, session):
    key = uuid.UUID(int=0xABC)
    store(
        session,
        Page(id=1, unchanged="a", key=key, listed=["a"], utc=datetime(2020, 1, 1)),
        Page(id=2),
    )
    cases = {
        "unchanged": ("string", "resource.unchanged == 'a'"),
        "key": ("uuid", f"resource.key == '{key}'"),
        "listed": ("string_list", "'a' in resource.listed"),
        "utc": ("timestamp", "timestamp(resource.utc) == timestamp('2020-01-01T00:00:00Z')"),
    }
    pages = Resources(Page, "page", {it: (getattr(Page, it), cases[it][0]) for it in cases})
    veto = policy(**{it: cases[it][1] for it in cases})
    for action in cases:
        assert agreed(pages, veto, session, action) == [1], action


@only_postgresql
def test_a_time_without_a_zone_is_utc_in_any_session_and_keeps_its_index(policy, session):
    session.execute(sa.text("SET LOCAL TIME ZONE 'Asia/Tokyo'; SET LOCAL enable_seqscan = off"))
    store(
        session,
        Page(id=1, created=datetime(2020, 1, 1, 23), due=date(2020, 1, 1)),
        Page(id=2, created=datetime(2020, 1, 2, 1), due=date(2020, 1, 2)),
    )
    pages = Resources(Page, "page", {"due": (Page.due, "timestamp")})
    late = "timestamp(resource.{}) >= timestamp('2020-01-02T00:00:00Z')"
    veto = policy(read=late.format("created"), edit=late.format("due"))
    assert agreed(pages, veto, session, "read") == agreed(pages, veto, session, "edit") == [2]
    query = sa.select(Page.id).where(pages.where(veto, session, "ann", "read"))
    sql = query.compile(session.bind, compile_kwargs={"literal_binds": True})
    steps = "\n".join(session.connection().exec_driver_sql(f"EXPLAIN {sql}").scalars())
    assert "Index Cond: ((created >=" in steps, steps


@only_sqlite
@pytest.mark.parametrize(
    ("name", "allowed", "advice"),
    [
        ("secret", [1, 3, 4], r"Resources\(Memo"),
        ("sealed", [1, 2, 4], r"Resources\(Contract"),
        ("long", [1, 2, 3], r"\(Page.long, "),
        ("hidden", [], "an SQL expression"),
        ("parent", [], "an SQL expression"),
    ],
)
def test_a_check_drops_nothing_that_the_row_has(policy, session, name, allowed, advice):
    store(
        session,
        Page(id=1),
        Memo(id=2, secret=True),
        Contract(id=3, sealed=True),
        Memo(id=4, secret=False, words=10),
    )
    veto = policy("deny", read=f"resource.?{name}.orValue(false)")
    assert checked(PAGES, veto, session) == allowed
    assert checked(PAGES, veto, session, loader=lambda _: {}) == allowed
    with pytest.raises(InvalidRequest, match=advice):
        PAGES.where(veto, session, "ann", "read")


@only_sqlite
def test_a_loader_or_absent_stands_in_for_what_a_check_cannot_read(policy, session):
    store(session, Page(id=1), Memo(id=2, secret=False))
    veto = policy(
        "deny",
        read="resource.parent.locked",
        edit="has(resource.hidden)",
        view="resource.?secret.orValue(false)",
    )
    assert checked(
        PAGES, veto, session, loader=lambda names: dict.fromkeys(names, {"locked": False})
    ) == [1, 2]
    assert agreed(Resources(Page, "page", absent=["hidden"]), veto, session, "edit") == [1, 2]
    assert checked(Resources(Page, "page", exclude=["secret"]), veto, session, "view") == [1]


def test_what_a_plan_cannot_read_is_an_error_whose_advice_works(policy, session):
    store(session, Page(id=1, tags=["a", 1], words=10), Page(id=2, tags={"field": "b"}), Page(id=3))
    cases = {
        "tags": ("'a' in resource.tags", (Page.tags, "string_list")),
        "doubled": ("resource.doubled == 20", (Page.doubled, "number")),
        "long": ("resource.long", Page.long),
    }
    veto = policy(field="resource.field == 'b'", **{it: cases[it][0] for it in cases})
    for name, (_, attribute) in cases.items():
        for listing in PAGES.where, PAGES.all:
            with pytest.raises(InvalidRequest, match=rf"resource.{name}.*\(Page.{name}, "):
                listing(veto, session, "ann", name)
        assert agreed(Resources(Page, "page", {name: attribute}), veto, session, name) == [1]
    by_field = Resources(Page, "page", {"field": Page.tags["field"].as_string()})
    assert agreed(by_field, veto, session, "field") == [2]


def test_aliases_and_flags_are_sent_as_the_member_that_they_are(policy, session):
    store(
        session,
        Page(id=1, status=Status.DRAFT, access=Access.READ),
        Page(id=2, status="NEW", access=Access.NONE),
        Page(id=3, status=Status.LIVE, access=Access.BOTH),
        Page(id=4, status=Status.GONE, access=Access.WRITE),
    )
    veto = policy(
        draft="resource.status == 'DRAFT'",
        live="resource.status == 'LIVE'",
        write="resource.access in ['WRITE', 'BOTH']",
    )
    assert [agreed(PAGES, veto, session, it) for it in ["draft", "live", "write"]] == [
        [1, 2],
        [3],
        [3, 4],
    ]


def test_a_member_that_rows_spell_otherwise_is_refused_beside_them(policy, session):
    store(session, Page(id=1, status=Status.DRAFT), Page(id=2, status=Status.LIVE))
    veto = policy(
        "deny",
        read="resource.status in subject.barred",
        edit="resource.status in environment.by",
        view="resource.status.startsWith('D') && resource.status in subject.barred",
    )
    [page] = PAGES.of(session, [session.get(Page, 1)])
    ann = Subject("ann", attributes={"barred": [Status.DRAFT]})
    for ask in [
        lambda: PAGES.where(veto, session, ann, "read"),
        lambda: PAGES.all(veto, session, ann, "read"),
        lambda: veto.check(ann, "read", page),
        lambda: veto.actions(ann, page, ["read"]),
        lambda: veto.check("ann", "edit", page, environment={"by": {Status.DRAFT: 1}}),
        lambda: PAGES.where(veto, session, "ann", "edit", environment={"by": {Status.DRAFT: 1}}),
        lambda: veto.check(ann, "view", page),
        lambda: PAGES.where(veto, session, ann, "view"),
        lambda: veto.check(
            "ann", "read", page, loader=lambda _: {"subject.barred": [Status.DRAFT]}
        ),
    ]:
        with pytest.raises(InvalidRequest, match=r"Status.DRAFT.*give 'DRAFT' \(its `.name`\)"):
            ask()
    by_name = Subject("ann", attributes={"barred": [Status.DRAFT.name]})
    assert agreed(PAGES, veto, session, subject=by_name) == [2]


def test_a_member_that_no_rule_compares_with_a_rows_is_sent_as_its_value(policy, session):
    store(session, Page(id=1, status=Status.DRAFT), Page(id=2, status=Status.LIVE))
    veto = policy(
        read="subject.status == 'draft'",
        edit="subject.status == 'draft' && resource.status == 'LIVE'",
        view="resource.status == 'DRAFT'",
    )
    ann = Subject("ann", attributes={"status": Status.DRAFT})
    for action, expected in {"read": [1, 2], "edit": [2], "view": [1]}.items():
        assert agreed(PAGES, veto, session, action, ann) == expected
    [page] = PAGES.of(session, [session.get(Page, 1)])
    assert veto.actions(ann, page) == ["read", "view"]


@only_sqlite
def test_a_member_whose_value_is_a_number_is_refused_only_where_it_is_compared(policy, session):
    store(session, Folder(id=1, priority=Priority.HIGH))
    folders = Resources(Folder, "page")
    veto = policy(read="resource.priority in subject.own", edit="2 in subject.own")
    ann = Subject("ann", attributes={"own": [Priority.HIGH]})
    [folder] = folders.of(session, [session.get(Folder, 1)])
    assert veto.check(ann, "edit", folder) and ids(folders.all(veto, session, ann, "edit")) == [1]
    with pytest.raises(InvalidRequest, match="give 'HIGH'"):
        veto.check(ann, "read", folder)
    with pytest.raises(InvalidRequest, match="give 'HIGH'"):
        folders.where(veto, session, ann, "read")


@only_sqlite
@pytest.mark.parametrize(
    ("model", "named"), [(Folder, (Folder.roles, "string_list")), (Account, Role.name)]
)
def test_roles_that_are_not_sent_lift_no_deny(serve, session, model, named):
    store(session, Folder(id=1, roles=["secret"]), Account(id=1, roles=[Role(name="secret")]))
    rule = {"effect": "deny", "subjects": "*", "resources": "page:*"}
    rules = [
        rule | {"id": "all", "effect": "allow", "actions": "*"},
        rule | {"id": "locked", "actions": "*", "condition": "has(resource.locked)"},
        rule | {"id": "secret", "actions": "read", "resource_roles": "secret"},
    ]
    address = serve({"rules": rules}).address
    veto = Client(address, timeout=60)

    def resource(*attributes, **options):
        return Resources(model, "page", *attributes, **options).of(
            session, [session.get(model, 1)]
        )[0]

    async def check():
        async with AsyncClient(address, timeout=60) as client:
            await client.check("ann", "read", resource())

    for ask in [
        lambda: veto.check("ann", "read", resource()),
        lambda: veto.check("ann", "read", resource(exclude=["roles"])),
        lambda: veto.actions("ann", resource(), ["read"]),
        lambda: asyncio.run(check()),
    ]:
        with pytest.raises(InvalidRequest, match="`roles` is not sent"):
            ask()
    assert veto.check("ann", "edit", resource())
    assert veto.check("ann", "read", resource(absent=["roles"]))
    assert not veto.check("ann", "read", resource({"roles": named}))


@only_sqlite
def test_a_resource_is_still_a_plain_dataclass(session):
    store(session, Page(id=1, owner="ann"))
    [page] = PAGES.of(session, [session.get(Page, 1)])
    assert dataclasses.asdict(page)["attributes"]["owner"] == "ann"


@pytest.mark.filterwarnings("error")
def test_along_a_relationship_the_filter_tests_its_target(policy, session):
    store(
        session,
        Page(id=1, owner="ann"),
        Page(id=2, owner="bob", parent_id=1),
        Page(id=3, owner="ann", parent_id=2),
        Editor(page_id=2, user="cy"),
    )
    pages = Resources(Page, "page", {"members": Member.user})
    veto = policy(read="resource.owner == subject.id || subject.id in resource.members")

    def loaded(model, name, *options):
        session.expunge_all()
        rows = session.scalars(sa.select(model).options(*options)).all()
        return ids(filter(None, (getattr(it, name) for it in rows)))

    for user, parent, child in ("ann", 1, 2), ("bob", 2, 3), ("cy", 2, 3):
        allowed = pages.where(veto, session, user, "read")
        criteria = with_loader_criteria(Page, allowed)
        assert loaded(Page, "parent", joinedload(Page.parent.and_(allowed))) == [parent]
        assert loaded(Page, "parent", joinedload(Page.parent), criteria) == []
        for load in joinedload, subqueryload:
            assert loaded(Member, "page", load(Member.page), criteria) == [2] * (parent == 2)
        joined = sa.select(Page).join(Page.parent.of_type(aliased(Page)).and_(allowed))
        assert ids(session.scalars(joined)) == [child]


def test_a_subquery_of_the_model_beside_its_table_is_not_taken_for_an_alias(policy, session):
    store(session, Page(id=1, owner="ann"), Page(id=2, parent_id=1), Editor(page_id=2, user="cy"))
    allowed = PAGES.where(policy(read="resource.owner == subject.id"), session, "ann", "read")
    totals, child = sa.select(Page.id, Page.words).subquery(), aliased(Page)
    by_member = sa.select(Member.page_id).join(child, child.id == Member.page_id)
    for query, expected in [
        (sa.select(totals.c.id).join(Page, Page.id == totals.c.id), 1),
        (sa.select(sa.func.count()).select_from(totals).join(Page, Page.id == totals.c.id), 1),
        (sa.select(aliased(Page, sa.select(Page).subquery("pages")).id), 1),
        (by_member.join(Page, Page.id == child.parent_id), 2),
    ]:
        assert session.scalars(query.where(allowed)).all() == [expected]
    few = aliased(Page, totals)
    with pytest.raises(ValueError, match="on=alias"):
        session.execute(sa.select(few.id).join(Page, Page.parent_id == few.id).where(allowed))


@only_sqlite
def test_no_text_escapes_the_filter_in_a_join_or_inside_an_or(policy, session):
    allowed = PAGES.where(policy(read="resource.owner == subject.id"), session, "ann", "read")
    both = sa.and_(allowed, sa.text("words = 1 OR words = 2"))
    for query in [
        sa.select(Member).join(Page, both),
        sa.select(Page).where(sa.or_(Page.id == 9, both)),
    ]:
        with pytest.raises(ValueError, match="would escape"):
            session.execute(query)
