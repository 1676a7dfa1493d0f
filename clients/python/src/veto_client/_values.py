"""Python's values as protobuf's. One that has no clear form is refused, and never dropped."""

import dataclasses
import math
from collections.abc import Collection, Mapping, Set
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

from google.protobuf import struct_pb2

from .errors import InvalidRequest

MAX_NESTING = 32
# A condition that reads this fails, even through `has`, and no default replaces it.
UNREADABLE = float("nan")


@dataclasses.dataclass
class Spellings:
    """Notes the members of enums that are sent as their value, and that a row spells otherwise."""

    stored: Mapping[type[Enum], Mapping[Enum, str]] = dataclasses.field(default_factory=dict)
    respells: bool = False
    """Whether they are sent as the row spells them instead."""
    met: list[tuple[str, Enum]] = dataclasses.field(default_factory=list)
    """Each with the name of what held it."""

    def spell(self, member: Enum, name: str) -> Any:
        stored = self.stored.get(type(member), {}).get(member, member.value)
        if stored != member.value:
            self.met.append((name, member))
        return stored if self.respells else member.value

    def refusal(self, name: str, member: Enum) -> InvalidRequest:
        stored = self.stored[type(member)][member]
        return InvalidRequest(
            f"{name} is {type(member).__name__}.{member.name}, which a row sends as {stored!r} and "
            f"not as its value: to compare it with a row's, give {stored!r}"
            f"{' (its `.name`)' if stored == member.name else ''}, and otherwise its `.value`"
        )


def text(value: object, name: str) -> str:
    """An id, a role or a key."""
    if isinstance(value, Enum):
        return text(value.value, name)
    if isinstance(value, bool) or not isinstance(value, str | int | UUID):
        raise InvalidRequest(
            f"{name} must be text, an integer or a UUID, not {type(value).__name__}"
        )
    try:
        return str(value).encode().decode()
    except UnicodeError:
        raise InvalidRequest(f"{name} is not valid Unicode") from None


def optional_text(value: object, name: str) -> str:
    return "" if value is None else text(value, name)


def texts(values: Any, name: str) -> list[str]:
    # A generator would be empty the second time.
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Collection):
        raise InvalidRequest(f"{name} must be a list, not {type(values).__name__}")
    return [text(value, name) for value in values]


def set_struct(
    struct: struct_pb2.Struct, value: Any, name: str, spellings: Spellings, level: int = 1
) -> None:
    if isinstance(value, Mapping):
        entries = dict(value)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        entries = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "model_dump"):
        entries = value.model_dump()
    else:
        raise InvalidRequest(f"{name} is of the type {type(value).__name__}, which cannot be sent")
    # Without this, an empty map would be sent as no value.
    struct.SetInParent()
    for key, item in entries.items():
        if isinstance(key, Enum):
            key = spellings.spell(key, f"a key of {name}")
        key = text(key, f"a key of {name}")
        set_value(struct.fields[key], item, f"{name}.{key}", spellings, level)


def set_value(
    target: struct_pb2.Value, value: Any, name: str, spellings: Spellings, level: int = 1
) -> None:
    if level > MAX_NESTING:
        raise InvalidRequest(f"{name} is nested past the limit of {MAX_NESTING} levels")
    match value:
        case None:
            target.null_value = struct_pb2.NULL_VALUE
        case Enum():
            set_value(target, spellings.spell(value, name), name, spellings, level)
        case bool():
            target.bool_value = value
        case int() | float() | Decimal():
            # From 2^53 up, a condition that reads the number fails.
            target.number_value = (
                math.inf if isinstance(value, int) and value.bit_length() > 999 else float(value)
            )
        case str() | UUID():
            target.string_value = text(value, name)
        case datetime() if value.utcoffset() is None:
            raise InvalidRequest(f"{name} is a datetime without a time zone: give it one")
        case datetime():
            target.string_value = value.astimezone(timezone.utc).isoformat().replace("+00:00", "Z")
        case date():
            target.string_value = value.isoformat()
        case timedelta():
            target.string_value = f"{value.total_seconds():f}s"
        case list() | tuple() | Set():
            target.list_value.SetInParent()
            for item in value:
                set_value(
                    target.list_value.values.add(), item, f"an item of {name}", spellings, level + 1
                )
        case _:
            set_struct(target.struct_value, value, name, spellings, level + 1)
