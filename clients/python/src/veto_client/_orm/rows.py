"""The values of a model's rows, as conditions see them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, Session

from .._values import UNREADABLE
from .sources import Link, Source

KEYS_PER_QUERY = 1_000


@dataclass
class Reader:
    mapper: Mapper[Any]
    session: Session
    rows: Sequence[Any]
    options: Mapping[str, Any]
    """The execution options for what has to be asked of the database."""

    def values(self, source: Source) -> list[Any]:
        """One for each row."""
        if source.link is not None:
            return self._related(source, source.link)
        if source.key is None:
            return self._computed(source)
        return [source.to_attribute(getattr(row, source.key)) for row in self.rows]

    def _related(self, source: Source, link: Link) -> list[Any]:
        parent = link.foreign_key.column
        related = link.rows.add_columns(
            link.foreign_key.parent.label("link"), source.expression.label("item")
        ).subquery()
        # It joins, so that the keys are compared as they are in the plan.
        query = sa.select(related.c.item).join_from(parent.table, related, parent == related.c.link)
        found = self._by_row(query, [parent])
        return [[source.to_attribute(it) for it in items] for items in found]

    def _computed(self, source: Source) -> list[Any]:
        """The database works it out, as it does for a plan. So it needs a row that is stored."""
        query = sa.select(source.expression).select_from(self.mapper.persist_selectable)
        found = self._by_row(query, self.mapper.primary_key)
        return [source.to_attribute(items[0]) if items else UNREADABLE for items in found]

    def _by_row(self, query: sa.Select[Any], columns: Sequence[Any]) -> list[list[Any]]:
        """For each row, what the query selects where these columns have the row's values."""
        names = [self.mapper.get_property_by_column(it).key for it in columns]
        keys = [tuple(getattr(row, name) for name in names) for row in self.rows]
        distinct, found = list(set(keys)), defaultdict(list)
        for at in range(0, len(distinct), KEYS_PER_QUERY):
            part = distinct[at : at + KEYS_PER_QUERY]
            # With several columns this selects some rows too many, which are not looked up.
            among = [it.in_({key[n] for key in part}) for n, it in enumerate(columns)]
            wanted = set(part)
            asked = query.add_columns(*columns).where(*among).execution_options(**self.options)
            for value, *key in self.session.execute(asked, bind_arguments={"mapper": self.mapper}):
                if tuple(key) in wanted:
                    found[tuple(key)].append(value)
        return [found[key] for key in keys]


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Puts `meta.team` inside `meta`, and leaves out what is `None`."""
    attributes: dict[str, Any] = {}
    for name, value in values.items():
        if value is not None:
            *outer, key = name.split(".")
            inner = attributes
            for part in outer:
                inner = inner.setdefault(part, {})
            inner[key] = value
    return attributes
