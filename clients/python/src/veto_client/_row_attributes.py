"""The attributes of a database's row, with what a question about that row has to know of them."""

from collections.abc import Collection, Mapping
from enum import Enum
from typing import Any

from ._values import UNREADABLE


class RowAttributes(dict[str, Any]):
    enums: Mapping[str, Mapping[Enum, str]] = {}
    """By attribute, the members that are not stored as their value. A row has only its own."""
    unread: Collection[str] = ()
    """Attributes that the row has, but that only a loader can give."""
    has_unsent_roles = False

    def stored(self) -> dict[type[Enum], dict[Enum, str]]:
        found: dict[type[Enum], dict[Enum, str]] = {}
        for members in self.enums.values():
            for member, text in members.items():
                found.setdefault(type(member), {})[member] = text
        return found

    def still_unread(self) -> list[str]:
        return [name for name in self.unread if self.get(name) is UNREADABLE]


def row_of(resource: object) -> RowAttributes:
    """Empty for a resource that is no row."""
    if isinstance(resource, Mapping):
        attributes = resource.get("attributes")
    else:
        attributes = getattr(resource, "attributes", None)
    return attributes if isinstance(attributes, RowAttributes) else RowAttributes()
