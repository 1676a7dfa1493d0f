"""A model as a type of resource: what a plan is told of it, and what a check is."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, Session

from .._row_attributes import RowAttributes
from .._values import UNREADABLE
from ..answers import Plan
from ..errors import InvalidRequest
from ..questions import Resource
from . import placement, predicate, storage, unplanned
from .filter import Filter
from .rows import Reader, nested
from .sources import sources


class Model:
    def __init__(
        self,
        mapper: Mapper[Any],
        type: str,
        named: Mapping[str, Any],
        absent: Collection[str],
        exclude: Collection[str],
    ) -> None:
        if isinstance(exclude, str) or set(exclude) - unplanned.names_with_subclasses(mapper):
            raise ValueError(f"exclude must be a list of the model's columns, not {exclude!r}")
        self.mapper, self._type, self.absent, self._exclude = mapper, type, absent, exclude
        self._sources = sources(mapper, named, exclude)
        self._taken = {"id", "type", "roles", *(name.split(".")[0] for name in self._sources)}
        self.columns = predicate.columns(self._sources)
        self._spellings = self._find_spellings()

    def _find_spellings(self) -> dict[type[Enum], dict[Enum, str]]:
        types = [it.expression.type for it in self._sources.values()]
        for mapper in self.mapper.self_and_descendants:
            sent = [it for name, it in mapper.columns.items() if name not in self._exclude]
            types += [it.type for it in sent if isinstance(it.type, sa.Enum)]
        found: dict[type[Enum], dict[Enum, str]] = {}
        for column_type in types:
            for member, text in storage.spellings(column_type).items():
                if text != member.value:
                    found.setdefault(type(member), {})[member] = text
        return found

    def any_row(self) -> Resource:
        """The resource of a plan."""
        return Resource(self._type, attributes=RowAttributes({}, self._spellings))

    def filter(self, plan: Plan, dialect: sa.Dialect, on: Any) -> Filter:
        """`on` is the model or an alias of it, if the app has said which."""
        missing = [it.split(".") for it in plan.missing_attributes]
        self._refuse_unplanned(it[1] for it in missing if it[0] == "resource" and len(it) > 1)
        parts, row_key = predicate.parts(plan, self._sources, dialect), self.mapper.primary_key[0]
        if on is not None:
            entity = sa.inspect(on, raiseerr=False)
            if not hasattr(entity, "mapper") or not entity.mapper.isa(self.mapper):
                raise ValueError(f"`on` must be {self.mapper.class_.__name__} or an alias of it")
            if entity.is_aliased_class:
                alias = entity.selectable
                placement.refuse_json_in_subquery(plan.predicate, alias)
                parts = [it if isinstance(it, str) else placement.moved(it, alias) for it in parts]
        return Filter(parts, row_key, is_row_named=on is not None)

    def explain(self, refusal: InvalidRequest) -> None:
        """Raises a better error, if the sidecar refused a plan for an attribute of the model's."""
        self._refuse_unplanned(re.findall(r"whether a row has `([^`.]+)", str(refusal)))

    def _refuse_unplanned(self, read: Iterable[str]) -> None:
        """The list would lack rows that a check allows, with no word of why."""
        for name in read:
            is_settled = name in self._taken or name in self._exclude or name in self.absent
            if not is_settled and name in unplanned.names_with_subclasses(self.mapper):
                advice = unplanned.advice(self.mapper, name)
                raise InvalidRequest(
                    f"a rule reads `resource.{name}`, which a plan cannot: {advice}"
                )

    def resources(
        self, session: Session, rows: Sequence[Any], options: Mapping[str, Any], is_for_plan: bool
    ) -> list[Resource]:
        """`is_for_plan` spares loading what an accepted plan is known not to read."""
        reader = Reader(self.mapper, session, rows, options)
        columns = {name: reader.values(it) for name, it in self._sources.items()}
        mappers = [sa.inspect(type(row), raiseerr=False) or self.mapper for row in rows]
        others = {it: self._others(it, is_for_plan) for it in set(mappers)}
        resources = []
        for at, (row, mapper) in enumerate(zip(rows, mappers, strict=True)):
            values = {name: column[at] for name, column in columns.items()}
            id, roles = values.pop("id"), values.pop("roles", None)
            for name, is_sent in others[mapper].items():
                values[name] = unplanned.value(mapper, row, name) if is_sent else UNREADABLE
            unread = [it for it in others[mapper] if it not in mapper.columns]
            attributes = RowAttributes(nested(values), self._spellings, unread)
            held = [role for role in roles or () if role is not None]
            resources.append(Resource(self._type, id, roles=held, attributes=attributes))
        return resources

    def _others(self, mapper: Mapper[Any], is_for_plan: bool) -> dict[str, bool]:
        """What such a row has besides the plan's columns, and whether its value is sent."""
        found = {}
        for name in unplanned.names(mapper) - self._taken:
            if name in self.absent and name not in mapper.columns:
                continue
            is_wanted = name not in self._exclude and (name in self.absent or not is_for_plan)
            found[name] = is_wanted and unplanned.is_sent(mapper, name, self._exclude)
        return found
