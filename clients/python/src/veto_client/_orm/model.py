"""A model as a type of resource: what a plan is told of it, and what a check is."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import Enum
from functools import partial
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, Session

from .._row_attributes import RowAttributes
from .._steps import forgotten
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
        self._enums = self._find_enums()

    def _find_enums(self) -> dict[str, dict[Enum, str]]:
        """By attribute, the members that are not stored as their value."""
        types = {}
        for mapper in self.mapper.self_and_descendants:
            for name, column in mapper.columns.items():
                if isinstance(column.type, sa.Enum) and name not in {*self._exclude, *self._taken}:
                    types[name] = column.type
        types |= {name: it.expression.type for name, it in self._sources.items()}
        return {
            name: {it: text for it, text in spellings.items() if text != it.value}
            for name, column_type in types.items()
            if name not in ("id", "roles") and (spellings := storage.spellings(column_type))
        }

    def any_row(self) -> Resource:
        """The resource of a plan."""
        attributes = RowAttributes()
        attributes.enums = self._enums
        return Resource(self._type, attributes=attributes)

    def filter(self, plan: Plan, dialect: sa.Dialect, on: Any) -> Filter:
        """`on` is the model or an alias of it, if the app has said which."""
        missing = [it.split(".") for it in plan.missing_attributes]
        self._refuse_unplanned(it[1] for it in missing if it[0] == "resource" and len(it) > 1)
        parts, row_key = predicate.parts(plan, self._sources, dialect), self.mapper.primary_key[0]
        entity = self.mapper if on is None else sa.inspect(on, raiseerr=False)
        if not hasattr(entity, "mapper") or not entity.mapper.isa(self.mapper):
            raise ValueError(f"`on` must be {self.mapper.class_.__name__} or an alias of it")
        if entity.is_aliased_class:
            placement.refuse_json_in_subquery(plan.predicate, entity.selectable)
            place = partial(placement.moved, alias=entity.selectable)
        else:
            place = partial(placement.owned, mapper=entity.mapper)
        parts = [it if isinstance(it, str) else place(it) for it in parts]
        return Filter(parts, placement.owned(row_key, entity.mapper), is_row_named=on is not None)

    def explain(self, refusal: InvalidRequest) -> None:
        """Raises a better error, if the sidecar refused a plan for an attribute of the model's."""
        if name := forgotten(refusal):
            self._refuse_unplanned(name.split(".")[:1])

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
            attributes = RowAttributes(nested(values))
            attributes.unread = [it for it in others[mapper] if it not in mapper.columns]
            attributes.enums = self._held_members(values)
            attributes.has_unsent_roles = not is_for_plan and self._has_unsent_roles(row)
            held = [role for role in roles or () if role is not None]
            resources.append(Resource(self._type, id, roles=held, attributes=attributes))
        return resources

    def _held_members(self, values: Mapping[str, Any]) -> dict[str, dict[Enum, str]]:
        found = {}
        for name, members in self._enums.items():
            value = values.get(name)
            texts = value if isinstance(value, list) else [value]
            found[name] = {it: text for it, text in members.items() if text in texts}
        return found

    def _has_unsent_roles(self, row: object) -> bool:
        if "roles" in self._sources or "roles" in self.absent or not hasattr(type(row), "roles"):
            return False
        # What is not loaded may hold some.
        return vars(row).get("roles", UNREADABLE) not in (None, [])

    def _others(self, mapper: Mapper[Any], is_for_plan: bool) -> dict[str, bool]:
        """What such a row has besides the plan's columns, and whether its value is sent."""
        found = {}
        for name in unplanned.names(mapper) - self._taken:
            if name in self.absent and name not in mapper.columns:
                continue
            is_wanted = name not in self._exclude and (name in self.absent or not is_for_plan)
            found[name] = is_wanted and unplanned.is_sent(mapper, name, self._exclude)
        return found
