"""What the sidecar is asked."""

from collections.abc import Awaitable, Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, TypedDict
from uuid import UUID

Id: TypeAlias = str | int | UUID | None
Attributes: TypeAlias = Any
"""A mapping, a dataclass or a Pydantic model."""


@dataclass(frozen=True)
class Subject:
    """Who asks. Without an id, that is an anonymous caller."""

    id: Id = None
    _: KW_ONLY
    roles: Collection[str] = ()
    attributes: Attributes = None
    type: str = ""


@dataclass(frozen=True)
class Resource:
    """What is asked about. Rules match its name, `type:id`."""

    type: str
    id: str | int | UUID = ""
    """Left out where there is none yet, as for `create`."""
    _: KW_ONLY
    roles: Collection[str] = ()
    attributes: Attributes = None


SubjectLike: TypeAlias = Subject | Mapping[str, Any] | Id
"""A mapping has the fields of `Subject`."""
ResourceLike: TypeAlias = Resource | Mapping[str, Any] | str
"""A mapping has the fields of `Resource`. A string is a name, such as `document:42`."""

Loaded: TypeAlias = Mapping[str, Any]
Loader: TypeAlias = Callable[[list[str]], Loaded | Awaitable[Loaded]]
"""Is given names such as `resource.owner`, and returns their values under the same names."""


@dataclass(frozen=True)
class Request:
    """One item of a batch."""

    subject: SubjectLike
    action: str
    resource: ResourceLike
    _: KW_ONLY
    tenant: Id = None
    environment: Attributes = None
    loader: Loader | None = None


ColumnType: TypeAlias = Literal[
    "string", "number", "boolean", "timestamp", "string_list", "integer_id", "uuid"
]
Dialect: TypeAlias = Literal["postgresql", "mysql", "mariadb", "sqlite"]


@dataclass(frozen=True)
class Related:
    """Picks the rows of another table whose `foreign_key` equals `parent_table.parent_key`."""

    foreign_key: str
    parent_table: str
    parent_key: str


@dataclass(frozen=True)
class Column:
    """Where the database keeps an attribute. With `related`, the attribute is a list."""

    name: str
    type: ColumnType
    table: str = ""
    related: Related | None = None


class Context(TypedDict, total=False):
    """The keyword arguments that every question takes."""

    tenant: Id
    environment: Attributes


class CheckOptions(Context, total=False):
    loader: Loader | None


class PlanOptions(Context, total=False):
    absent: Collection[str]
    placeholder: Literal["dollar", "question", "format"]
    """The default suits the usual drivers: `?` for SQLite, and otherwise `%s`."""
    first_parameter: int
    allow_superset: bool
