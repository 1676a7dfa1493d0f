from google.protobuf import struct_pb2 as _struct_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Cause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CAUSE_UNSPECIFIED: _ClassVar[Cause]
    CAUSE_ALLOW_RULE: _ClassVar[Cause]
    CAUSE_DENY_RULE: _ClassVar[Cause]
    CAUSE_NO_MATCH: _ClassVar[Cause]
    CAUSE_CONDITION_ERROR: _ClassVar[Cause]
    CAUSE_AMBIGUOUS_PATH: _ClassVar[Cause]
    CAUSE_INVALID_REQUEST: _ClassVar[Cause]
    CAUSE_INVALID_TOKEN: _ClassVar[Cause]
    CAUSE_NO_POLICY: _ClassVar[Cause]
    CAUSE_INTERNAL_ERROR: _ClassVar[Cause]

class ColumnType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    COLUMN_TYPE_UNSPECIFIED: _ClassVar[ColumnType]
    COLUMN_TYPE_STRING: _ClassVar[ColumnType]
    COLUMN_TYPE_NUMBER: _ClassVar[ColumnType]
    COLUMN_TYPE_BOOLEAN: _ClassVar[ColumnType]
    COLUMN_TYPE_TIMESTAMP: _ClassVar[ColumnType]
    COLUMN_TYPE_STRING_LIST: _ClassVar[ColumnType]
    COLUMN_TYPE_INTEGER_ID: _ClassVar[ColumnType]
    COLUMN_TYPE_UUID: _ClassVar[ColumnType]

class Dialect(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DIALECT_UNSPECIFIED: _ClassVar[Dialect]
    DIALECT_POSTGRESQL: _ClassVar[Dialect]
    DIALECT_MYSQL: _ClassVar[Dialect]
    DIALECT_SQLITE: _ClassVar[Dialect]

class Placeholder(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    PLACEHOLDER_UNSPECIFIED: _ClassVar[Placeholder]
    PLACEHOLDER_DOLLAR: _ClassVar[Placeholder]
    PLACEHOLDER_QUESTION: _ClassVar[Placeholder]
    PLACEHOLDER_FORMAT: _ClassVar[Placeholder]

class PlanKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    PLAN_KIND_UNSPECIFIED: _ClassVar[PlanKind]
    PLAN_KIND_NONE: _ClassVar[PlanKind]
    PLAN_KIND_ALL: _ClassVar[PlanKind]
    PLAN_KIND_SOME: _ClassVar[PlanKind]
CAUSE_UNSPECIFIED: Cause
CAUSE_ALLOW_RULE: Cause
CAUSE_DENY_RULE: Cause
CAUSE_NO_MATCH: Cause
CAUSE_CONDITION_ERROR: Cause
CAUSE_AMBIGUOUS_PATH: Cause
CAUSE_INVALID_REQUEST: Cause
CAUSE_INVALID_TOKEN: Cause
CAUSE_NO_POLICY: Cause
CAUSE_INTERNAL_ERROR: Cause
COLUMN_TYPE_UNSPECIFIED: ColumnType
COLUMN_TYPE_STRING: ColumnType
COLUMN_TYPE_NUMBER: ColumnType
COLUMN_TYPE_BOOLEAN: ColumnType
COLUMN_TYPE_TIMESTAMP: ColumnType
COLUMN_TYPE_STRING_LIST: ColumnType
COLUMN_TYPE_INTEGER_ID: ColumnType
COLUMN_TYPE_UUID: ColumnType
DIALECT_UNSPECIFIED: Dialect
DIALECT_POSTGRESQL: Dialect
DIALECT_MYSQL: Dialect
DIALECT_SQLITE: Dialect
PLACEHOLDER_UNSPECIFIED: Placeholder
PLACEHOLDER_DOLLAR: Placeholder
PLACEHOLDER_QUESTION: Placeholder
PLACEHOLDER_FORMAT: Placeholder
PLAN_KIND_UNSPECIFIED: PlanKind
PLAN_KIND_NONE: PlanKind
PLAN_KIND_ALL: PlanKind
PLAN_KIND_SOME: PlanKind

class Subject(_message.Message):
    __slots__ = ("id", "type", "roles", "attributes")
    ID_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    ROLES_FIELD_NUMBER: _ClassVar[int]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    type: str
    roles: _containers.RepeatedScalarFieldContainer[str]
    attributes: _struct_pb2.Struct
    def __init__(self, id: _Optional[str] = ..., type: _Optional[str] = ..., roles: _Optional[_Iterable[str]] = ..., attributes: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ...) -> None: ...

class Resource(_message.Message):
    __slots__ = ("id", "type", "roles", "attributes")
    ID_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    ROLES_FIELD_NUMBER: _ClassVar[int]
    ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    type: str
    roles: _containers.RepeatedScalarFieldContainer[str]
    attributes: _struct_pb2.Struct
    def __init__(self, id: _Optional[str] = ..., type: _Optional[str] = ..., roles: _Optional[_Iterable[str]] = ..., attributes: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ...) -> None: ...

class AuthorizeRequest(_message.Message):
    __slots__ = ("subject", "action", "resource", "tenant", "environment", "request_id", "explain")
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    RESOURCE_FIELD_NUMBER: _ClassVar[int]
    TENANT_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    subject: Subject
    action: str
    resource: Resource
    tenant: str
    environment: _struct_pb2.Struct
    request_id: str
    explain: bool
    def __init__(self, subject: _Optional[_Union[Subject, _Mapping]] = ..., action: _Optional[str] = ..., resource: _Optional[_Union[Resource, _Mapping]] = ..., tenant: _Optional[str] = ..., environment: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., request_id: _Optional[str] = ..., explain: bool = ...) -> None: ...

class AuthorizeResponse(_message.Message):
    __slots__ = ("allowed", "cause", "rule_id", "reason", "metadata", "revision", "missing_attributes", "dry_run", "trace")
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ALLOWED_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    RULE_ID_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MISSING_ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    TRACE_FIELD_NUMBER: _ClassVar[int]
    allowed: bool
    cause: Cause
    rule_id: str
    reason: str
    metadata: _containers.ScalarMap[str, str]
    revision: str
    missing_attributes: _containers.RepeatedScalarFieldContainer[str]
    dry_run: DryRun
    trace: _struct_pb2.Struct
    def __init__(self, allowed: bool = ..., cause: _Optional[_Union[Cause, str]] = ..., rule_id: _Optional[str] = ..., reason: _Optional[str] = ..., metadata: _Optional[_Mapping[str, str]] = ..., revision: _Optional[str] = ..., missing_attributes: _Optional[_Iterable[str]] = ..., dry_run: _Optional[_Union[DryRun, _Mapping]] = ..., trace: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ...) -> None: ...

class DryRun(_message.Message):
    __slots__ = ("allowed", "rule_id")
    ALLOWED_FIELD_NUMBER: _ClassVar[int]
    RULE_ID_FIELD_NUMBER: _ClassVar[int]
    allowed: bool
    rule_id: str
    def __init__(self, allowed: bool = ..., rule_id: _Optional[str] = ...) -> None: ...

class AuthorizeBatchRequest(_message.Message):
    __slots__ = ("requests",)
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    requests: _containers.RepeatedCompositeFieldContainer[AuthorizeRequest]
    def __init__(self, requests: _Optional[_Iterable[_Union[AuthorizeRequest, _Mapping]]] = ...) -> None: ...

class AuthorizeBatchResponse(_message.Message):
    __slots__ = ("responses",)
    RESPONSES_FIELD_NUMBER: _ClassVar[int]
    responses: _containers.RepeatedCompositeFieldContainer[AuthorizeResponse]
    def __init__(self, responses: _Optional[_Iterable[_Union[AuthorizeResponse, _Mapping]]] = ...) -> None: ...

class ListActionsRequest(_message.Message):
    __slots__ = ("subject", "candidates", "resource", "tenant", "environment", "request_id")
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    RESOURCE_FIELD_NUMBER: _ClassVar[int]
    TENANT_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    subject: Subject
    candidates: _containers.RepeatedScalarFieldContainer[str]
    resource: Resource
    tenant: str
    environment: _struct_pb2.Struct
    request_id: str
    def __init__(self, subject: _Optional[_Union[Subject, _Mapping]] = ..., candidates: _Optional[_Iterable[str]] = ..., resource: _Optional[_Union[Resource, _Mapping]] = ..., tenant: _Optional[str] = ..., environment: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., request_id: _Optional[str] = ...) -> None: ...

class ListActionsResponse(_message.Message):
    __slots__ = ("actions", "revision")
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    actions: _containers.RepeatedScalarFieldContainer[str]
    revision: str
    def __init__(self, actions: _Optional[_Iterable[str]] = ..., revision: _Optional[str] = ...) -> None: ...

class PlanRequest(_message.Message):
    __slots__ = ("subject", "action", "resource", "tenant", "environment", "request_id", "columns", "sql", "allow_superset", "absent")
    class ColumnsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Column
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Column, _Mapping]] = ...) -> None: ...
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    RESOURCE_FIELD_NUMBER: _ClassVar[int]
    TENANT_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    SQL_FIELD_NUMBER: _ClassVar[int]
    ALLOW_SUPERSET_FIELD_NUMBER: _ClassVar[int]
    ABSENT_FIELD_NUMBER: _ClassVar[int]
    subject: Subject
    action: str
    resource: Resource
    tenant: str
    environment: _struct_pb2.Struct
    request_id: str
    columns: _containers.MessageMap[str, Column]
    sql: SqlOptions
    allow_superset: bool
    absent: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, subject: _Optional[_Union[Subject, _Mapping]] = ..., action: _Optional[str] = ..., resource: _Optional[_Union[Resource, _Mapping]] = ..., tenant: _Optional[str] = ..., environment: _Optional[_Union[_struct_pb2.Struct, _Mapping]] = ..., request_id: _Optional[str] = ..., columns: _Optional[_Mapping[str, Column]] = ..., sql: _Optional[_Union[SqlOptions, _Mapping]] = ..., allow_superset: bool = ..., absent: _Optional[_Iterable[str]] = ...) -> None: ...

class Column(_message.Message):
    __slots__ = ("name", "table", "type", "related")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    RELATED_FIELD_NUMBER: _ClassVar[int]
    name: str
    table: str
    type: ColumnType
    related: Related
    def __init__(self, name: _Optional[str] = ..., table: _Optional[str] = ..., type: _Optional[_Union[ColumnType, str]] = ..., related: _Optional[_Union[Related, _Mapping]] = ...) -> None: ...

class Related(_message.Message):
    __slots__ = ("foreign_key", "parent_table", "parent_key")
    FOREIGN_KEY_FIELD_NUMBER: _ClassVar[int]
    PARENT_TABLE_FIELD_NUMBER: _ClassVar[int]
    PARENT_KEY_FIELD_NUMBER: _ClassVar[int]
    foreign_key: str
    parent_table: str
    parent_key: str
    def __init__(self, foreign_key: _Optional[str] = ..., parent_table: _Optional[str] = ..., parent_key: _Optional[str] = ...) -> None: ...

class SqlOptions(_message.Message):
    __slots__ = ("dialect", "placeholder", "first_parameter")
    DIALECT_FIELD_NUMBER: _ClassVar[int]
    PLACEHOLDER_FIELD_NUMBER: _ClassVar[int]
    FIRST_PARAMETER_FIELD_NUMBER: _ClassVar[int]
    dialect: Dialect
    placeholder: Placeholder
    first_parameter: int
    def __init__(self, dialect: _Optional[_Union[Dialect, str]] = ..., placeholder: _Optional[_Union[Placeholder, str]] = ..., first_parameter: _Optional[int] = ...) -> None: ...

class PlanResponse(_message.Message):
    __slots__ = ("kind", "sql", "superset", "missing_attributes", "revision")
    KIND_FIELD_NUMBER: _ClassVar[int]
    SQL_FIELD_NUMBER: _ClassVar[int]
    SUPERSET_FIELD_NUMBER: _ClassVar[int]
    MISSING_ATTRIBUTES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    kind: PlanKind
    sql: Sql
    superset: bool
    missing_attributes: _containers.RepeatedScalarFieldContainer[str]
    revision: str
    def __init__(self, kind: _Optional[_Union[PlanKind, str]] = ..., sql: _Optional[_Union[Sql, _Mapping]] = ..., superset: bool = ..., missing_attributes: _Optional[_Iterable[str]] = ..., revision: _Optional[str] = ...) -> None: ...

class Sql(_message.Message):
    __slots__ = ("predicate", "parameters")
    PREDICATE_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    predicate: str
    parameters: _containers.RepeatedCompositeFieldContainer[_struct_pb2.Value]
    def __init__(self, predicate: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[_struct_pb2.Value, _Mapping]]] = ...) -> None: ...
