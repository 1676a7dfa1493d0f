"""Lists of the rows of a SQLAlchemy model that a subject may act on."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import Session, class_mapper

from ._connection import require_kind
from ._orm import model as orm
from .answers import Plan
from .asyncio_client import AsyncClient
from .client import Client
from .errors import InvalidRequest
from .questions import Context, Request, Resource, SubjectLike

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncSession
    from typing_extensions import Unpack

Model = TypeVar("Model")


class Resources(Generic[Model]):
    """A model as a type of resource. Each of its columns is an attribute, under its Python name.

    `attributes` adds others: a column under another name, a column of a table that has a foreign
    key to this one (which is then a list), an SQL expression, or a pair of one and its type.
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
        self._model = orm.Model(class_mapper(model), type, attributes or {}, absent, exclude)

    def where(
        self,
        client: Client,
        session: Session,
        subject: SubjectLike,
        action: str,
        *,
        on: Any = None,
        **context: Unpack[Context],
    ) -> sa.ColumnElement[bool]:
        """An exact filter for `select(Model).where(...)`. Raises `NoPlan` if there is none.

        `on` is the alias of the model whose rows it is to test.
        """
        require_kind(client, Client)
        with self._planning(session, allow_superset=False) as options:
            plan = client.plan(subject, action, **options, **context)
        return self._model.filter(plan, self._dialect(session), on)

    async def where_async(
        self,
        client: AsyncClient,
        session: AsyncSession,
        subject: SubjectLike,
        action: str,
        *,
        on: Any = None,
        **context: Unpack[Context],
    ) -> sa.ColumnElement[bool]:
        with self._planning(session, allow_superset=False) as options:
            plan = await client.plan(subject, action, **options, **context)
        return self._model.filter(plan, self._dialect(session), on)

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
        with self._planning(session, allow_superset=True) as options:
            plan = client.plan(subject, action, **options, **context)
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
        with self._planning(session, allow_superset=True) as options:
            plan = await client.plan(subject, action, **options, **context)
        rows, unsure = await session.run_sync(self._fetch, plan, query)
        decisions = await client.batch(Request(subject, action, it, **context) for it in unsure)
        return _allowed(plan, rows, decisions)

    def of(self, session: Session, rows: Sequence[Model]) -> list[Resource]:
        """The rows as a plan sees them, for `check`, `require` and `actions`."""
        return self._model.resources(session, rows, options={}, is_for_plan=False)

    def _dialect(self, session: Session | AsyncSession) -> sa.Dialect:
        return session.get_bind(self._model.mapper).dialect

    @contextmanager
    def _planning(
        self, session: Session | AsyncSession, allow_superset: bool
    ) -> Iterator[dict[str, Any]]:
        """Gives the arguments of a plan, and puts a refusal of it in the model's terms."""
        try:
            yield {
                "resource": self._model.any_row(),
                "columns": self._model.columns,
                "dialect": self._dialect(session).name,
                "placeholder": "format",
                "absent": self._model.absent,
                "allow_superset": allow_superset,
            }
        except InvalidRequest as refusal:
            self._model.explain(refusal)
            raise

    def _fetch(
        self, session: Session, plan: Plan, query: Any
    ) -> tuple[list[Model], list[Resource]]:
        """The selected rows and, for a superset, the same as resources."""
        mapper = self._model.mapper
        query = sa.select(mapper) if query is None else query
        if [it["expr"] for it in query.column_descriptions] not in ([mapper.class_], [mapper]):
            raise ValueError("the query must select the model itself, and nothing else")
        allowed = self._model.filter(plan, self._dialect(session), on=mapper)
        rows = list(session.scalars(query.where(allowed)).unique())
        if not plan.superset:
            return rows, []
        # Its `schema_translate_map` says where the related tables are.
        options = query.get_execution_options()
        return rows, self._model.resources(session, rows, options, is_for_plan=True)


def _allowed(plan: Plan, rows: list[Model], decisions: Sequence[object]) -> list[Model]:
    if not plan.superset:
        return rows
    return [row for row, decision in zip(rows, decisions, strict=True) if decision]
