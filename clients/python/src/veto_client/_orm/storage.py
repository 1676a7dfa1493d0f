"""What a column's type stores, and whether the app reads the same."""

import json
from datetime import date, datetime, time, timezone
from enum import Enum
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects import mysql
from sqlalchemy.engine.default import DefaultDialect

from .._values import UNREADABLE
from ..questions import ColumnType

ANY_DIALECT = DefaultDialect()
KINDS: list[tuple[Any, ColumnType]] = [
    (sa.Uuid, "uuid"),
    (sa.String, "string"),
    (sa.Boolean, "boolean"),
    ((sa.Integer, sa.Numeric, sa.Float), "number"),
    (sa.DateTime, "timestamp"),
]


def kind_of(column: Any) -> ColumnType | None:
    """`None` for a type that conditions have no use for, or whose stored form is not known."""
    is_key = isinstance(column, sa.Column) and (column.primary_key or column.foreign_keys)
    if is_key and isinstance(column.type, sa.Integer):
        return "integer_id"
    if isinstance(column.type, sa.ARRAY):
        item = column.type.item_type
        is_text = isinstance(item, sa.String) and not isinstance(item, sa.Enum)
        return "string_list" if is_text else None
    if isinstance(column.type, mysql.SET):
        return None
    return next((kind for classes, kind in KINDS if isinstance(column.type, classes)), None)


def layers(type: Any, dialect: sa.Dialect | None = None) -> list[Any]:
    """A type, then each that it decorates. The last is the database's own."""
    found = [type.dialect_impl(dialect) if dialect else type]
    while isinstance(found[-1], sa.TypeDecorator):
        found.append(found[-1].impl_instance)
    return found


def spellings(type: Any) -> dict[Enum, str]:
    """For an enum or an array of them, the text that each member is stored as."""
    stored = layers(type)[-1]
    if isinstance(stored, sa.ARRAY):
        return spellings(stored.item_type)
    if not isinstance(stored, sa.Enum) or stored.enum_class is None:
        return {}
    write: Any = stored.bind_processor(ANY_DIALECT)  # type: ignore[no-untyped-call]
    read: Any = stored.result_processor(ANY_DIALECT, None)  # type: ignore[no-untyped-call]
    return {read(text): write(read(text)) for text in stored.enums}


def aliases(type: Any) -> dict[str, str]:
    """For an enum that stores aliases too, the text that each stands for."""
    stored, usual = layers(type)[-1], spellings(type)
    if not usual or not isinstance(stored, sa.Enum):
        return {}
    read: Any = stored.result_processor(ANY_DIALECT, None)  # type: ignore[no-untyped-call]
    return {text: usual[read(text)] for text in stored.enums if usual[read(text)] != text}


def seen(kind: ColumnType, value: Any) -> Any:
    """A value from a row, as a plan reads a column of this kind."""
    if value is None:
        return None
    if isinstance(value, Enum):
        return seen(kind, value.value)
    try:
        match kind:
            case "integer_id":
                return str(value)
            case "uuid":
                return str(UUID(str(value)))
            case "timestamp":
                return _instant(value)
    except (TypeError, ValueError):
        return UNREADABLE
    return value


def _instant(value: date | str) -> datetime:
    if isinstance(value, str):
        value = datetime.fromisoformat(value.replace("Z", "+00:00"))
    if not isinstance(value, datetime):
        value = datetime.combine(value, time())
    return value if value.tzinfo else value.replace(tzinfo=timezone.utc)


def is_read_as_stored(type: Any, kind: ColumnType, dialect: sa.Dialect) -> bool:
    """Whether a check, which gets what the app reads, sees the value that SQL compares."""
    *decorators, stored = layers(type, dialect)
    if any(_converts_by_itself(it) for it in [*decorators, stored]):
        return False
    if isinstance(stored, sa.JSON) and kind != "string_list":
        return False
    if isinstance(stored, sa.ARRAY) and not is_read_as_stored(stored.item_type, "string", dialect):
        return False
    readers = [it for it in reversed(decorators) if _overrides(it, "process_result_value")]
    if not readers:
        return True

    def read(value: Any) -> Any:
        for reader in readers:
            value = reader.process_result_value(value, dialect)
        return value

    try:
        if read(None) is not None:
            return False
        # No samples would show a type that changes only some texts. So it may not look at them.
        if kind in ("string", "number", "boolean"):
            untouchable = _Untouchable()
            if read(untouchable) is not untouchable:
                return False
        samples = _samples(kind, stored)
        return all(seen(kind, read(raw)) == seen(kind, meant) for raw, meant in samples)
    except Exception:
        return False


def _converts_by_itself(type: Any) -> bool:
    """Whether it changes values in a way that cannot be tried out without the database."""
    methods = ["result_processor", "column_expression"]
    if isinstance(type, sa.TypeDecorator):
        return any(_overrides(type, it) for it in methods)
    modules = [getattr(type, it).__module__ for it in methods]
    return not all(it.startswith("sqlalchemy.") for it in modules)


def _overrides(decorator: Any, method: str) -> bool:
    return getattr(type(decorator), method) is not getattr(sa.TypeDecorator, method)


class _Untouchable:
    """Raises at any use but being passed on."""

    def _refuse(self, *_: object) -> Any:
        raise TypeError("the value was looked at")

    __bool__ = __eq__ = __ne__ = __hash__ = __str__ = __getattribute__ = _refuse


def _samples(kind: ColumnType, stored: Any) -> list[tuple[Any, Any]]:
    """Pairs of what the stored type could give a decorator, and what a plan takes that to mean."""
    is_text = isinstance(stored, sa.String)
    match kind:
        case "uuid":
            key = UUID("01234567-89ab-4def-8123-456789abcdef")
            return [(key if getattr(stored, "as_uuid", False) else str(key), key)]
        case "timestamp":
            zone = timezone.utc if getattr(stored, "timezone", False) else None
            times = [datetime(2020, month, 2, 3, 4, 5, 6, zone) for month in (1, 7)]
            return [(it.isoformat() if is_text else it, it) for it in times]
        case "string_list":
            texts = ["b", " Aé ", "b", ""]
            return [(json.dumps(texts) if is_text else list(texts), texts)]
        case "string":
            return [(" Aé b ", " Aé b ")]
        case "boolean":
            return [(True, True), (False, False)]
    return [(7, 7), (-12345, -12345)]
