"""The attributes of a database's row, with what a question about that row has to know of them."""

from collections.abc import Collection, Mapping
from typing import Any

from ._values import UNREADABLE, Spellings


class RowAttributes(dict[str, Any]):
    def __init__(
        self, values: Mapping[str, Any], spellings: Spellings, unread: Collection[str] = ()
    ) -> None:
        """`unread` are attributes that the row has, but that only a loader can give."""
        super().__init__(values)
        self.spellings, self.unread = spellings, unread


def spellings_of(resource: object) -> Spellings:
    attributes = _attributes_of(resource)
    return attributes.spellings if isinstance(attributes, RowAttributes) else {}


def unread_of(resource: object) -> list[str]:
    attributes = _attributes_of(resource)
    if not isinstance(attributes, RowAttributes):
        return []
    return [name for name in attributes.unread if attributes.get(name) is UNREADABLE]


def _attributes_of(resource: object) -> object:
    if isinstance(resource, Mapping):
        return resource.get("attributes")
    return getattr(resource, "attributes", None)
