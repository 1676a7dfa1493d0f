"""Lists of the rows of a SQLAlchemy model that a subject may act on."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import Session, class_mapper
from sqlalchemy.sql import visitors

from ._connection import require_kind
from ._model import UNREADABLE, Source, sources, untyped
from .answers import Plan
from .asyncio_client import AsyncClient
from .client import Client
from .questions import Context, Request, Resource, SubjectLike

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncSession
    from typing_extensions import Unpack

Model = TypeVar("Model")
KEYS_PER_QUERY = 1_000


class Resources(Generic[Model]):
    """A model as a type of resource. Each of its columns is an attribute, under its Python name.

    `attributes` adds others: a column under another name, a column of a table that has a foreign
    key to this one (which is then a list), or a pair of a column and its type.
    """

    def __init__(
        self,
        model: type[Model],
        type: str,
        attributes: Mapping[str, Any] | None = None,
        *,
        absent: Collection[str] = (),
        exclude: Collection[str] = (),
    ) -> None:
        self._mapper, self._type, self._absent = class_mapper(model), type, absent
        self._sources = sources(self._mapper, attributes or {}, exclude)
        self._columns = {name: source.describe() for name, source in self._sources.items()}
        taken = {"id", "type", "roles", *(name.split(".")[0] for name in self._sources)}
        others = set(self._mapper.columns.keys()) - taken
        self._excluded, self._untyped = others & set(exclude), others - set(exclude)

    def where(
        self,
        client: Client,
        session: Session,
        subject: SubjectLike,
        action: str,
        **context: Unpack[Context],
    ) -> sa.TextClause:
        """An exact filter for `select(Model).where(...)`. Raises `NoPlan` if there is none."""
        require_kind(client, Client)
        options = self._options(session, allow_superset=False)
        return _clause(client.plan(subject, action, self._type, **options, **context))

    async def where_async(
        self,
        client: AsyncClient,
        session: AsyncSession,
        subject: SubjectLike,
        action: str,
        **context: Unpack[Context],
    ) -> sa.TextClause:
        options = self._options(session, allow_superset=False)
        return _clause(await client.plan(subject, action, self._type, **options, **context))

    def all(
        self,
        client: Client,
        session: Session,
        subject: SubjectLike,
        action: str,
        query: Any = None,
        **context: Unpack[Context],
    ) -> list[Model]:
        """The allowed rows of a `select(Model)`. If the plan is a superset, each row is checked."""
        require_kind(client, Client)
        options = self._options(session, allow_superset=True)
        plan = client.plan(subject, action, self._type, **options, **context)
        rows, unsure = self._fetch(session, plan, query)
        decisions = client.batch(Request(subject, action, it, **context) for it in unsure)
        return _allowed(plan, rows, decisions)

    async def all_async(
        self,
        client: AsyncClient,
        session: AsyncSession,
        subject: SubjectLike,
        action: str,
        query: Any = None,
        **context: Unpack[Context],
    ) -> list[Model]:
        options = self._options(session, allow_superset=True)
        plan = await client.plan(subject, action, self._type, **options, **context)
        rows, unsure = await session.run_sync(self._fetch, plan, query)
        decisions = await client.batch(Request(subject, action, it, **context) for it in unsure)
        return _allowed(plan, rows, decisions)

    def of(self, session: Session, rows: Sequence[Model]) -> list[Resource]:
        """The rows as a plan sees them, for `check`, `require` and `actions`."""
        values = {name: self._values(session, it, rows) for name, it in self._sources.items()}
        values |= {name: [untyped(getattr(row, name)) for row in rows] for name in self._untyped}
        values |= {name: [UNREADABLE] * len(rows) for name in self._excluded}
        ids, roles = values.pop("id"), values.pop("roles", [None] * len(rows))
        resources = []
        for at in range(len(rows)):
            attributes: dict[str, Any] = {}
            for name, column in values.items():
                if column[at] is not None:
                    *outer, key = name.split(".")
                    inner = attributes
                    for part in outer:
                        inner = inner.setdefault(part, {})
                    inner[key] = column[at]
            held = [role for role in roles[at] or () if role is not None]
            resources.append(Resource(self._type, ids[at], roles=held, attributes=attributes))
        return resources

    def _options(self, session: Session | AsyncSession, allow_superset: bool) -> dict[str, Any]:
        return {
            "columns": self._columns,
            "dialect": session.get_bind(self._mapper).dialect.name,
            "placeholder": "format",
            "absent": self._absent,
            "allow_superset": allow_superset,
        }

    def _fetch(
        self, session: Session, plan: Plan, query: Any
    ) -> tuple[list[Model], list[Resource]]:
        """The selected rows and, for a superset, the same as resources."""
        query = sa.select(self._mapper) if query is None else query
        if [it["expr"] for it in query.column_descriptions] not in (
            [self._mapper.class_],
            [self._mapper],
        ):
            raise ValueError("the query must select the model itself, and nothing else")
        if query.whereclause is not None and any(
            map(_has_loose_or, visitors.iterate(query.whereclause))
        ):
            raise ValueError("an OR in text() would escape the filter: put it in brackets")
        rows = list(session.scalars(query.where(_clause(plan))).unique())
        return rows, self.of(session, rows) if plan.superset else []

    def _values(self, session: Session, source: Source, rows: Sequence[Model]) -> list[Any]:
        def own(column: Any) -> list[Any]:
            name = self._mapper.get_property_by_column(column).key
            return [getattr(row, name) for row in rows]

        if source.foreign_key is None:
            return [source.to_attribute(value) for value in own(source.column)]
        parent, items = source.foreign_key.column, defaultdict(list)
        keys = own(parent)
        distinct = list(set(keys))
        # It joins, so that the keys are compared as they are in the plan.
        query = sa.select(parent, source.column).join_from(
            parent.table, source.column.table, parent == source.foreign_key.parent
        )
        for at in range(0, len(distinct), KEYS_PER_QUERY):
            part = query.where(parent.in_(distinct[at : at + KEYS_PER_QUERY]))
            for key, value in session.execute(part, bind_arguments={"mapper": self._mapper}):
                items[key].append(source.to_attribute(value))
        return [items[key] for key in keys]


def _has_loose_or(part: object) -> bool:
    """SQLAlchemy puts no brackets around text."""
    text, is_changed = part.text if isinstance(part, sa.TextClause) else "", 1
    while is_changed:
        text, is_changed = re.subn(r"\([^()]*\)", " ", text)
    return re.search(r"\bx?or\b", text, re.IGNORECASE) is not None


def _allowed(plan: Plan, rows: list[Model], decisions: Sequence[object]) -> list[Model]:
    if not plan.superset:
        return rows
    return [row for row, decision in zip(rows, decisions, strict=True) if decision]


def _clause(plan: Plan) -> sa.TextClause:
    names = [f"veto_{at}" for at in range(len(plan.parameters))]
    unused = iter(names)

    def respell(found: re.Match[str]) -> str:
        return f":{next(unused)}" if found[0] == "%s" else {"%%": "%", ":": "\\:"}[found[0]]

    text = sa.text(re.sub("%%|%s|:", respell, plan.predicate))
    # Unique names let one query have several filters.
    pairs = zip(names, plan.parameters, strict=True)
    return text.bindparams(*(sa.bindparam(name, value, unique=True) for name, value in pairs))
