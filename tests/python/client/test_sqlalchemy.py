"""Lists from a SQLAlchemy model, on each real database."""

import asyncio
import enum
import uuid
from datetime import date, datetime

import pytest
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, aliased, mapped_column
from veto_client import AsyncClient, Client, NoPlan, Request
from veto_client.sqlalchemy import Resources


class State(enum.Enum):
    DRAFT = "d"
    LIVE = "l"


class Base(DeclarativeBase):
    pass


class Doc(Base):
    __tablename__ = "orm_docs"
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    title: Mapped[str] = mapped_column(sa.String(40))
    owner: Mapped[str | None] = mapped_column("owner :id", sa.String(40))
    archived: Mapped[bool | None]
    state: Mapped[State] = mapped_column(default=State.LIVE)
    key: Mapped[uuid.UUID] = mapped_column(default=uuid.uuid4)
    created: Mapped[datetime] = mapped_column(default=datetime(2020, 1, 1))
    words: Mapped[int] = mapped_column(default=10)
    embargo: Mapped[date | None]


class Share(Base):
    __tablename__ = "orm_shares"
    doc_id: Mapped[int] = mapped_column(sa.ForeignKey(Doc.id), primary_key=True)
    user_id: Mapped[str] = mapped_column(sa.String(40), primary_key=True)


DOCS = Resources(Doc, "doc", {"shared_with": Share.user_id})
KEY = uuid.UUID(int=0xABC)


def fill(session):
    Base.metadata.drop_all(session.connection())
    Base.metadata.create_all(session.connection())
    rows = [
        ("ann", False),
        ("Ann", False),
        ("ann", True),
        ("ann", None),
        ("bob", False),
        (None, False),
        ("ann", False),
    ]
    session.add_all(
        Doc(id=n, title="Draft" if n == 7 else "Plan", owner=owner, archived=archived)
        for n, (owner, archived) in enumerate(rows, 1)
    )
    session.flush()
    session.add_all(
        [
            Share(doc_id=5, user_id="ann"),
            Share(doc_id=5, user_id="cy"),
            Share(doc_id=6, user_id="ANN"),
        ]
    )
    session.flush()


@pytest.fixture
def session(database):
    engine = sa.create_engine(database.url)
    with Session(engine) as session:
        fill(session)
        yield session
    engine.dispose()


def ids(rows):
    return sorted(row.id for row in rows)


def test_the_filter_selects_what_single_checks_allow(veto, session):
    readable = DOCS.where(veto, session, "ann", "read")
    assert ids(session.scalars(sa.select(Doc).where(readable))) == [1, 5, 7]
    both = sa.select(Doc).where(readable, DOCS.where(veto, session, "bob", "edit"), Doc.id > 0)
    assert ids(session.scalars(both)) == [5]
    rows = session.scalars(sa.select(Doc)).all()
    decisions = veto.batch(Request("ann", "read", it) for it in DOCS.of(session, rows))
    assert ids(row for row, allowed in zip(rows, decisions, strict=True) if allowed) == [1, 5, 7]


def test_a_superset_is_checked_row_by_row_and_never_given_as_a_filter(veto, session):
    assert ids(DOCS.all(veto, session, "ann", "search")) == [1, 3, 4]
    assert ids(
        DOCS.all(veto, session, "ann", "read", sa.select(Doc).order_by(Doc.id).limit(2))
    ) == [1, 5]
    with pytest.raises(NoPlan):
        DOCS.where(veto, session, "ann", "search")
    with pytest.raises(ValueError, match="the model itself"):
        DOCS.all(veto, session, "ann", "read", sa.select(aliased(Doc)))
    with pytest.raises(ValueError, match="would escape"):
        DOCS.all(
            veto, session, "ann", "read", sa.select(Doc).where(sa.text("(id = 2) OR (id = 1)"))
        )
    assert ids(
        DOCS.all(veto, session, "ann", "read", sa.select(Doc).where(sa.text("(id = 2 OR id = 1)")))
    ) == [1]


def test_a_column_that_a_plan_cannot_use_still_lifts_no_deny(serve, session):
    rule = {"effect": "deny", "subjects": "*", "resources": "doc:*"}
    rules = [
        rule | {"id": it, "actions": it, "condition": f"has(resource.{it})"}
        for it in ["embargo", "title"]
    ]
    veto = Client(
        serve({"rules": [*rules, rule | {"id": "a", "effect": "allow", "actions": "*"}]}).address,
        timeout=60,
    )
    session.get(Doc, 2).embargo = date(2030, 1, 1)
    resources = Resources(Doc, "doc", exclude=["title"]).of(
        session, [session.get(Doc, 1), session.get(Doc, 2)]
    )
    assert [veto.actions(None, it) for it in resources] == [["embargo"], []]
    for wrong in "title", ["titel"]:
        with pytest.raises(ValueError, match="exclude"):
            Resources(Doc, "doc", exclude=wrong)


@pytest.mark.parametrize(
    "condition",
    [
        "resource.id == '2'",
        "resource.state == 'DRAFT'",
        f"resource.key == '{KEY}'",
        "resource.words > 99",
        "timestamp(resource.created) > timestamp('2020-01-01T00:00:00Z')",
    ],
)
def test_types_are_taken_from_the_model(serve, session, condition):
    session.execute(
        sa.update(Doc)
        .where(Doc.id == 2)
        .values(state=State.DRAFT, key=KEY, words=100, created=datetime(2020, 1, 3))
    )
    rule = {"id": "a", "effect": "allow", "subjects": "*", "actions": "read", "resources": "doc:*"}
    veto = Client(serve({"rules": [rule | {"condition": condition}]}).address, timeout=60)
    assert ids(DOCS.all(veto, session, None, "read")) == [2]
    resources = DOCS.of(session, [session.get(Doc, 1), session.get(Doc, 2)])
    assert [bool(veto.check(None, "read", it)) for it in resources] == [False, True]


def test_with_asyncio(veto_sidecar):
    async def lists():
        engine = create_async_engine("sqlite+aiosqlite://")
        try:
            async with AsyncSession(engine) as session, AsyncClient(timeout=60) as veto:
                await session.run_sync(fill)
                readable = await DOCS.where_async(veto, session, "ann", "read")
                return ids(await session.scalars(sa.select(Doc).where(readable))), ids(
                    await DOCS.all_async(veto, session, "ann", "search")
                )
        finally:
            await engine.dispose()

    assert asyncio.run(lists()) == ([1, 5, 7], [1, 3, 4])
