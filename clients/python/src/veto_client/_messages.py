"""Questions to the generated messages, and their answers back."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, Literal, TypeVar

from ._generated import authorization_pb2 as pb
from ._raising import no_answer
from ._values import Spellings, optional_text, set_struct, text, texts
from .answers import Decision, Plan
from .errors import InvalidRequest
from .questions import (
    Column,
    Context,
    Dialect,
    PlanOptions,
    Request,
    Resource,
    ResourceLike,
    Subject,
    SubjectLike,
)

Question = TypeVar("Question", pb.AuthorizeRequest, pb.ListActionsRequest, pb.PlanRequest)
FIELDS = {"id", "type", "roles", "attributes"}
PLAN_KINDS: dict[int, Literal["none", "all", "some"]] = {
    pb.PLAN_KIND_NONE: "none",
    pb.PLAN_KIND_ALL: "all",
    pb.PLAN_KIND_SOME: "some",
}


def _set_entity(
    target: pb.Subject | pb.Resource, entity: object, name: str, spellings: Spellings
) -> None:
    fields: Mapping[str, Any] = {"id": entity}
    if isinstance(entity, Subject if name == "subject" else Resource):
        fields = vars(entity)
    elif isinstance(entity, Mapping):
        fields = entity
    elif name == "resource" and not isinstance(entity, str):
        raise InvalidRequest("resource must be a Resource, a dict or a name such as document:42")
    if unknown := fields.keys() - FIELDS:
        raise InvalidRequest(
            f"{name} has the key {min(map(repr, unknown))}: put it under 'attributes'"
        )
    if name == "resource" and fields.get("id", "") is None:
        raise InvalidRequest("resource.id is None: leave it out if the resource has no id")
    target.id = optional_text(fields.get("id"), f"{name}.id")
    target.type = optional_text(fields.get("type"), f"{name}.type")
    if fields.get("roles") is not None:
        target.roles.extend(texts(fields["roles"], f"{name}.roles"))
    if fields.get("attributes") is not None:
        set_struct(target.attributes, fields["attributes"], name, spellings)


def _filled(
    message: Question,
    subject: SubjectLike,
    resource: ResourceLike,
    context: Context,
    spellings: Spellings,
) -> Question:
    _set_entity(message.subject, subject, "subject", spellings)
    _set_entity(message.resource, resource, "resource", spellings)
    message.tenant = optional_text(context.get("tenant"), "tenant")
    if context.get("environment") is not None:
        set_struct(message.environment, context["environment"], "environment", spellings)
    return message


def _refuse_unknown(given: Mapping[str, object], known: type) -> None:
    """A misspelled `tenant` could otherwise lift a deny."""
    if unknown := given.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def authorize(request: Request, spellings: Spellings) -> pb.AuthorizeRequest:
    context = Context(tenant=request.tenant, environment=request.environment)
    message = pb.AuthorizeRequest(action=text(request.action, "action"))
    return _filled(message, request.subject, request.resource, context, spellings)


def list_actions(
    subject: SubjectLike,
    resource: ResourceLike,
    candidates: Collection[str],
    context: Context,
    spellings: Spellings,
) -> pb.ListActionsRequest:
    _refuse_unknown(context, Context)
    return _filled(
        pb.ListActionsRequest(candidates=candidates), subject, resource, context, spellings
    )


def plan(
    subject: SubjectLike,
    action: str,
    resource: ResourceLike,
    columns: Mapping[str, Column],
    dialect: Dialect,
    options: PlanOptions,
    spellings: Spellings,
) -> pb.PlanRequest:
    _refuse_unknown(options, PlanOptions)
    if isinstance(resource, str) and ":" in resource:
        raise InvalidRequest("a plan takes a type, such as 'document', and not a name")
    placeholder = options.get("placeholder", "question" if dialect == "sqlite" else "format")
    try:
        message = pb.PlanRequest(
            action=text(action, "action"),
            columns={name: _column(column) for name, column in columns.items()},
            sql=pb.SqlOptions(
                dialect="DIALECT_" + dialect.upper().replace("MARIADB", "MYSQL"),
                placeholder="PLACEHOLDER_" + placeholder.upper(),
                first_parameter=options.get("first_parameter"),
            ),
            allow_superset=options.get("allow_superset", False),
            absent=texts(options.get("absent", ()), "absent"),
        )
    except ValueError as error:
        raise InvalidRequest(str(error)) from None
    return _filled(
        message,
        subject,
        Resource(resource) if isinstance(resource, str) else resource,
        options,
        spellings,
    )


def _column(column: Column) -> pb.Column:
    related = pb.Related(**dataclasses.asdict(column.related)) if column.related else None
    kind = "COLUMN_TYPE_" + column.type.upper()
    return pb.Column(name=column.name, table=column.table, type=kind, related=related)


def to_decision(response: pb.AuthorizeResponse) -> Decision:
    # A later sidecar may know more causes.
    cause = pb.Cause.Name(response.cause) if response.cause in pb.Cause.values() else "unknown"
    return Decision(
        allowed=response.allowed,
        cause=cause.removeprefix("CAUSE_").lower(),
        rule_id=response.rule_id,
        reason=response.reason,
        metadata=dict(response.metadata),
        missing_attributes=tuple(response.missing_attributes),
        revision=response.revision,
    )


def to_plan(response: pb.PlanResponse) -> Plan:
    if not response.sql.predicate:
        raise no_answer("the sidecar's plan has no SQL")
    return Plan(
        kind=PLAN_KINDS.get(response.kind, "some"),
        predicate=response.sql.predicate,
        parameters=tuple(
            getattr(it, it.WhichOneof("kind") or "") for it in response.sql.parameters
        ),
        superset=response.superset,
        missing_attributes=tuple(response.missing_attributes),
        revision=response.revision,
    )
