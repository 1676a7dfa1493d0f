"""Where each attribute of a model is kept."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper

from .._values import UNREADABLE
from ..questions import ColumnType
from . import storage


@dataclass(eq=False)
class Link:
    """How the rows of another table belong to the model's."""

    foreign_key: Any
    rows: sa.Select[Any]
    """Selects no column yet, from those rows that count."""


@dataclass(eq=False)
class Source:
    """One attribute that a plan can read."""

    expression: Any
    kind: ColumnType
    key: str | None = None
    """The name under which a row holds it. Without one, the database is asked."""
    link: Link | None = None
    """For a list from another table."""

    @cached_property
    def spellings(self) -> dict[Enum, str]:
        return storage.spellings(self.expression.type)

    def to_attribute(self, value: Any) -> Any:
        if self.kind == "string_list" and isinstance(value, list | tuple):
            return [self._item(it) for it in value]
        return storage.seen(self.kind, self._spelled(value))

    def _item(self, value: Any) -> Any:
        # A plan reads an array of any type as text.
        is_array = isinstance(storage.layers(self.expression.type)[-1], sa.ARRAY)
        return str(value) if is_array and type(value) is int else self._spelled(value)

    def _spelled(self, value: Any) -> Any:
        if isinstance(value, Enum) and self.spellings:
            return self.spellings.get(value, UNREADABLE)
        return value


def sources(
    mapper: Mapper[Any], named: Mapping[str, Any], exclude: Collection[str]
) -> dict[str, Source]:
    """The model's columns under their Python names, its primary key as `id`, and those named."""
    found = {}
    for attribute in mapper.column_attrs:
        name, column = attribute.key, attribute.columns[0]
        kind = storage.kind_of(column) if isinstance(column, sa.Column) else None
        is_reserved = name in ("id", "type") or (name == "roles" and kind != "string_list")
        if kind and not is_reserved and name not in exclude:
            found[name] = Source(column, kind, name)
    if "id" not in named and len(mapper.primary_key) != 1:
        raise ValueError("the primary key has several columns: name one as the attribute 'id'")
    for name, given in {"id": mapper.primary_key[0], **named}.items():
        attribute, kind = given if isinstance(given, tuple) else (given, None)
        found[name] = _named(mapper, name, attribute, kind)
    return found


def _named(mapper: Mapper[Any], name: str, attribute: Any, kind: ColumnType | None) -> Source:
    expression = attribute.expression
    if isinstance(expression, sa.Label):
        expression = expression.element
    kind = kind or storage.kind_of(expression)
    if kind is None:
        raise ValueError(f"give the type of {name!r}, as in (column, 'string')")
    if not isinstance(expression, sa.ColumnClause) or expression.table is None:
        return _computed(mapper, name, expression, kind)
    if not isinstance(expression.table, sa.Table):
        raise ValueError(f"{name!r} is a column of an alias: name that of the model or the table")

    # Without the ORM's marks, options of the app's query cannot hide related rows from the filter.
    column = next(it for it in expression.table.columns if it.name == expression.name)
    owner = getattr(attribute, "parent", None)
    if column.table not in mapper.tables:
        if kind == "string_list":
            raise ValueError(
                f"{name!r} is a list in each row of another table, which cannot be planned"
            )
        return Source(column, kind, link=_link(mapper, name, column, owner))
    if isinstance(owner, Mapper) and not mapper.isa(owner):
        # Another class in the same table. A row that is not of that class has no such attribute.
        return Source(sa.case((_is_of_class(owner), column)), kind)
    keys = [it.key for it in mapper.column_attrs if column in set(it.columns)]
    return Source(column, kind, keys[0] if keys else None)


def _computed(mapper: Mapper[Any], name: str, expression: Any, kind: ColumnType) -> Source:
    if not set(sa.select(expression).columns_clause_froms) <= set(mapper.tables):
        raise ValueError(f"{name!r} reads another table: make it a scalar subquery")
    outer, is_nested, _ = name.partition(".")
    if is_nested and outer in mapper.columns:
        raise ValueError(f"{name!r} would hide the rest of {outer!r}: give it a name with no dot")
    return Source(expression, kind)


def _link(mapper: Mapper[Any], name: str, column: Any, owner: object) -> Link:
    rows, tables = sa.select().select_from(column.table), [column.table]
    # The table of one of the model's own subclasses already holds only that class's rows.
    if isinstance(owner, Mapper) and not owner.isa(mapper):
        rows, tables = sa.select().select_from(owner.persist_selectable), list(owner.tables)
    if isinstance(owner, Mapper) and owner.single and not owner.isa(mapper):
        rows = rows.where(_is_of_class(owner))

    def keys_in(table: Any) -> list[Any]:
        return [key for key in table.foreign_keys if key.column.table in mapper.tables]

    keys = keys_in(column.table) or [key for table in tables for key in keys_in(table)]
    if len(keys) != 1:
        raise ValueError(f"the table of {name!r} must have one foreign key to the model's")
    return Link(keys[0], rows)


def _is_of_class(mapper: Mapper[Any]) -> sa.ColumnElement[bool]:
    if mapper.polymorphic_on is None:
        return sa.true()
    identities = [it.polymorphic_identity for it in mapper.self_and_descendants]
    return mapper.polymorphic_on.in_([it for it in identities if it is not None])
