"""The attributes of a SQLAlchemy model, and their values as conditions see them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timezone
from enum import Enum
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper

from .questions import Column, ColumnType, Related

# A condition that reads this fails, even through `has`.
UNREADABLE = float("nan")

TYPES: list[tuple[Any, ColumnType]] = [
    (sa.Uuid, "uuid"),
    (sa.String, "string"),
    (sa.Boolean, "boolean"),
    ((sa.Integer, sa.Numeric, sa.Float), "number"),
    (sa.DateTime, "timestamp"),
]


def _type_of(column: Any) -> ColumnType | None:
    """`None` for a type that conditions have no use for, or whose stored form is not known."""
    if isinstance(column.type, sa.Integer) and (column.primary_key or column.foreign_keys):
        return "integer_id"
    if isinstance(column.type, sa.ARRAY):
        is_text = isinstance(column.type.item_type, sa.String) and not isinstance(
            column.type.item_type, sa.Enum
        )
        return "string_list" if is_text else None
    return next((kind for classes, kind in TYPES if isinstance(column.type, classes)), None)


@dataclass
class Source:
    """Where one attribute is kept."""

    column: Any
    type: ColumnType
    foreign_key: Any = None
    """For a column of another table, the key by which that table refers to the model's."""

    def describe(self) -> Column:
        key, related = self.foreign_key, None
        if key is not None:
            related = Related(key.parent.name, key.column.table.name, key.column.name)
        return Column(self.column.name, self.type, self.column.table.name, related)

    def to_attribute(self, value: Any) -> Any:
        if value is None:
            return None
        if isinstance(value, Enum) and isinstance(self.column.type, sa.Enum):
            # The database holds the member's name, unless the column says otherwise.
            return self.column.type.enums[list(type(value)).index(value)]
        if self.type == "timestamp" and not isinstance(value, datetime):
            value = datetime.combine(value, time())
        if self.type == "timestamp" and value.tzinfo is None:
            return value.replace(tzinfo=timezone.utc)
        return str(value).lower() if self.type in ("integer_id", "uuid") else value


def sources(
    mapper: Mapper[Any], named: Mapping[str, Any], exclude: Collection[str]
) -> dict[str, Source]:
    """The model's columns under their Python names, its primary key as `id`, and those named."""
    if isinstance(exclude, str) or set(exclude) - set(mapper.columns.keys()):
        raise ValueError(f"exclude must be a list of the model's columns, not {exclude!r}")
    found = {}
    for name, column in mapper.columns.items():
        kind = _type_of(column) if isinstance(column, sa.Column) else None
        is_reserved = name in ("id", "type") or (name == "roles" and kind != "string_list")
        if kind and not is_reserved and name not in exclude:
            found[name] = Source(column, kind)
    if "id" not in named and len(mapper.primary_key) != 1:
        raise ValueError("the primary key has several columns: name one as the attribute 'id'")
    for name, given in {"id": mapper.primary_key[0], **named}.items():
        attribute, kind = given if isinstance(given, tuple) else (given, None)
        column = attribute.expression
        kind = kind or _type_of(column)
        if kind is None:
            raise ValueError(f"give the type of {name!r}, as in (column, 'string')")
        found[name] = Source(column, kind, _foreign_key(mapper, name, column))
        if kind == "string_list" and found[name].foreign_key is not None:
            raise ValueError(
                f"{name!r} is a list in each row of another table, which cannot be planned"
            )
    return found


def untyped(value: Any) -> Any:
    """The value of a column that a plan cannot use. Leaving it out could lift a deny."""
    is_plain = isinstance(value, bool | int | float | str | list | dict) or type(value) is date
    return value if value is None or is_plain else UNREADABLE


def _foreign_key(mapper: Mapper[Any], name: str, column: Any) -> Any:
    if column.table in mapper.tables:
        return None
    keys = [key for key in column.table.foreign_keys if key.column.table in mapper.tables]
    if len(keys) != 1:
        raise ValueError(f"the table of {name!r} must have one foreign key to the model's")
    if column.table.schema:
        raise ValueError(f"the table of {name!r} names a schema: put that on the search path")
    return keys[0]
