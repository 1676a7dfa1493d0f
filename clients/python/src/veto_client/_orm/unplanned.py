"""What a model has and a plan cannot read. Taking it for absent could lift a deny."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cached_property
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from google.protobuf import struct_pb2
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import Mapper

from .._values import UNREADABLE, Spellings, set_value
from . import storage
from .sources import Source

PLAIN = (type(None), bool, int, float, Decimal, str, UUID, date, list, dict)


def names(mapper: Mapper[Any]) -> set[str]:
    """Of the class's columns, hybrids, relationships, properties and the like."""
    found = set(mapper.all_orm_descriptors.keys())
    for base in mapper.class_.__mro__:
        found |= {
            it for it, kind in vars(base).items() if isinstance(kind, property | cached_property)
        }
    return {it for it in found if it in mapper.columns or not it.startswith("_")}


def names_with_subclasses(mapper: Mapper[Any]) -> set[str]:
    return {name for it in mapper.self_and_descendants for name in names(it)}


def is_sent(mapper: Mapper[Any], name: str, exclude: Collection[str]) -> bool:
    """Whether a single check gets its value. Reading any other could run queries, or the app."""
    if name in mapper.synonyms:
        return mapper.synonyms[name].name not in exclude
    is_hybrid = isinstance(mapper.all_orm_descriptors.get(name), hybrid_property)
    return is_hybrid or name in mapper.columns


def value(mapper: Mapper[Any], row: object, name: str) -> Any:
    """A value that cannot be read or sent fails only the conditions that read it."""
    column = mapper.columns.get(name)
    kind = storage.kind_of(column) if isinstance(column, sa.Column) else None
    try:
        found = getattr(row, name)
        if kind:
            return Source(column, kind).to_attribute(found)
        if column is None and isinstance(found, Enum):
            return UNREADABLE
        set_value(struct_pb2.Value(), found, name, Spellings())
    except Exception:
        return UNREADABLE
    return found if isinstance(found, PLAIN) else UNREADABLE


def advice(mapper: Mapper[Any], name: str) -> str:
    """What to write so that a plan can read it."""
    owner = next(it for it in mapper.self_and_descendants if name in names(it))
    model = owner.class_.__name__
    attribute, column = f"{model}.{name}", owner.columns.get(name)
    if owner is not mapper:
        return (
            f"only a {model} has it, so list those with Resources({model}, …), "
            "or name an SQL expression for it in the attributes"
        )
    if column is not None and isinstance(storage.layers(column.type)[-1], sa.JSON):
        return (
            f'for an array of text, pass {{"{name}": ({attribute}, "string_list")}} to Resources; '
            f'for a field, pass {{"field": {attribute}["field"].as_string()}} '
            "and have the rule read `resource.field`"
        )
    if is_sent(mapper, name, exclude=()):
        return f'pass {{"{name}": ({attribute}, "string")}} to Resources, with its own type'
    return f'pass {{"{name}": …}} to Resources, with a related column or an SQL expression'
