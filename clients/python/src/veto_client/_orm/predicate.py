"""A plan's SQL, with SQLAlchemy's own expressions in it.

The sidecar is given made-up names for the columns and tables, and each is then replaced. So it is
SQLAlchemy that writes the real names, with their schemas and aliases.
"""

import re
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from ..answers import Plan
from ..errors import NoPlan
from ..questions import Column, Related
from . import storage
from .sources import Link, Source

TOKEN = re.compile(
    r"""
      ["`]row["`]\.["`]column(?P<column>\d+)["`]
      (?:(?P<operator>\ [<=>]+\ )%s::text::timestamptz)?
    | ["`]row["`]\.["`]key(?P<key>\d+)["`]
    | ["`]list(?P<list>\d+)["`]
    | (?P<parameter>%s)
    | %%
    """,
    re.VERBOSE,
)


def columns(sources: Mapping[str, Source]) -> dict[str, Column]:
    """What the sidecar is told."""
    described = {}
    for at, (name, source) in enumerate(sources.items()):
        if source.link is None:
            described[name] = Column(f"column{at}", source.kind, "row")
        else:
            related = Related("link", "row", f"key{at}")
            described[name] = Column("item", source.kind, f"list{at}", related)
    return described


def parts(plan: Plan, sources: Mapping[str, Source], dialect: sa.Dialect) -> list[Any]:
    """The predicate as pieces of text and expressions, in order."""
    named, parameters = list(sources.items()), iter(plan.parameters)
    found: list[Any] = []
    position = 0
    for token in TOKEN.finditer(plan.predicate):
        found.append(plan.predicate[position : token.start()])
        position = token.end()
        number = token["column"] or token["key"] or token["list"]
        if number is None:
            found.append(_bound(next(parameters)) if token["parameter"] else "%")
            continue
        name, source = named[int(number)]
        _require_read_as_stored(name, source, dialect)
        if source.link is not None:
            is_key = token["key"] is not None
            found.append(
                source.link.foreign_key.column if is_key else _list(source, source.link, dialect)
            )
        elif token["operator"]:
            found += _time_comparison(source, token["operator"], next(parameters), dialect)
        else:
            found.append(_operand(source, dialect))
    return [*found, plan.predicate[position:]]


def _bound(value: object) -> Any:
    # Unique names let one query have several filters.
    return sa.bindparam("veto", value, unique=True)


def _require_read_as_stored(name: str, source: Source, dialect: sa.Dialect) -> None:
    if not storage.is_read_as_stored(source.expression.type, source.kind, dialect):
        type_name = type(source.expression.type).__name__
        raise NoPlan(
            f"a rule reads `resource.{name}`, but its type, {type_name}, "
            "may give the app another value than SQL would compare: pass Resources an SQL "
            "expression for the value that rules mean, which for the stored one is "
            f'{{"{name}": type_coerce(column, String)}} with the type that it is stored as'
        )


def _list(source: Source, link: Link, dialect: sa.Dialect) -> Any:
    item = _operand(source, dialect).label("item")
    rows = link.rows.add_columns(link.foreign_key.parent.label("link"), item)
    # The query may have an alias of the same table, to which SQLAlchemy would move these columns.
    return rows.correlate(None).scalar_subquery()._annotate({"no_replacement_traverse": True})


def _operand(source: Source, dialect: sa.Dialect) -> Any:
    """The attribute in the form that a plan expects of its kind."""
    expression = source.expression
    if aliases := storage.aliases(expression.type):
        text = sa.cast(expression, sa.String)
        return sa.case(aliases, value=text, else_=text)
    if dialect.name == "postgresql":
        stored = storage.layers(expression.type, dialect)[-1]
        if source.kind == "timestamp":
            # This takes a time without a zone as UTC, whatever the session's zone is.
            return sa.func.to_timestamp(sa.extract("epoch", expression))
        if source.kind == "uuid" and not getattr(stored, "native_uuid", False):
            return sa.cast(expression, postgresql.UUID)
        if source.kind == "string_list" and isinstance(stored, sa.JSON | sa.String):
            return _text_array(expression)
    return _bracketed(expression)


def _bracketed(expression: Any) -> Any:
    is_column = isinstance(expression, sa.Column)
    return expression if is_column else sa.Grouping(expression)


def _time_comparison(source: Source, operator: str, time: object, dialect: sa.Dialect) -> list[Any]:
    """For PostgreSQL, in a form that an index on the column serves."""
    if not isinstance(storage.layers(source.expression.type, dialect)[-1], sa.DateTime):
        return [_operand(source, dialect), operator, _bound(time), "::text::timestamptz"]
    # A literal takes the column's type. The time is in UTC, so it is right with a zone or without.
    literal: Any = sa.bindparam("veto", time, unique=True, literal_execute=True)
    return [_bracketed(source.expression), operator, literal]


def _text_array(json: Any) -> Any:
    """A JSON array as PostgreSQL's `text[]`. What is not text is a NULL item, which fails."""
    value = sa.cast(json, postgresql.JSONB)
    item: Any = sa.literal_column("veto_json.value")
    text = sa.case((sa.func.jsonb_typeof(item) == "string", item.op("#>>")(sa.text("'{}'"))))
    items = sa.select(text).select_from(sa.func.jsonb_array_elements(value).alias("veto_json"))
    shape = sa.func.coalesce(sa.func.jsonb_typeof(value), "null")
    return sa.case(
        (shape == "array", sa.func.array(items.scalar_subquery())),
        (shape != "null", sa.literal_column("ARRAY[NULL]::text[]")),
    )
