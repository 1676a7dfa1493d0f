"""What each method of a client does, without the I/O.

A generator here yields each thing that it needs done, and is sent the result. The blocking client
and the asyncio one differ only in how they do those things.
"""

import json
import re
from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from google.protobuf.message import Message

from . import _messages
from ._generated import authorization_pb2 as pb
from ._raising import denied, no_answer
from ._row_attributes import row_of
from ._values import UNREADABLE, Spellings, set_value, text, texts
from .answers import Decision, Decisions, Plan
from .errors import InvalidRequest
from .questions import (
    Column,
    Context,
    Dialect,
    Loader,
    PlanOptions,
    Request,
    ResourceLike,
    SubjectLike,
)

BATCH_ITEMS = 1_000
BATCH_BYTES = 4_000_000
MAX_LOADING_ROUNDS = 8
# A loader adds facts. It does not change who asks, or about what.
NOT_LOADED = {
    "tenant",
    *(f"{root}.{key}" for root in ("subject", "resource") for key in ("id", "type", "roles")),
}


@dataclass
class Call:
    method: str
    request: Message
    response_type: type[Message]
    expects_refusal: bool = False
    """Whether an `InvalidRequest` is its result, and is not raised."""


@dataclass
class Load:
    loader: Loader
    names: list[str]


T = TypeVar("T")
Steps: TypeAlias = Generator[Call | Load, Any, T]


def check(request: Request) -> Steps[Decision]:
    decisions = yield from batch([request])
    return decisions[0]


def require(request: Request) -> Steps[Decision]:
    decision = yield from check(request)
    if not decision:
        raise denied(decision)
    return decision


class _Question:
    """A request on its way to a decision."""

    def __init__(self, request: Request, respells: bool = False) -> None:
        self.request, self.row = request, row_of(request.resource)
        self.spellings = Spellings(self.row.stored(), respells)
        self.message = _messages.authorize(request, self.spellings)
        self.loaded: list[object] = []

    def add(self, loaded: object) -> bool:
        self.loaded.append(loaded)
        return _add(self.message, loaded, self.spellings)

    def again(self, respells: bool) -> "_Question":
        """With all that has been loaded."""
        question = _Question(self.request, respells)
        for loaded in self.loaded:
            question.add(loaded)
        return question


def batch(given: Iterable[Request]) -> Steps[Decisions]:
    questions = [_Question(request) for request in given]
    messages = [it.message for it in questions]
    # The sidecar asks only for what is absent. So what a loader might give is left out at first.
    unread = [it.row.still_unread() if it.request.loader else [] for it in questions]
    for message, names in zip(messages, unread, strict=True):
        for name in names:
            del message.resource.attributes.fields[name]
    decisions = yield from _decide(messages)
    yield from _load(questions, decisions)
    again = []
    for at, names in enumerate(unread):
        if decisions[at] and _mark_unreadable(messages[at], names):
            again.append(at)
    yield from _decide_again(again, questions, decisions)
    for question, decision in zip(questions, decisions, strict=True):
        if question.spellings.met:
            yield from _refuse_two_spellings(question, decision)
        if decision and question.row.has_unsent_roles:
            yield from _refuse_unsent_roles(question.message)
    return Decisions(decisions)


def _load(questions: list[_Question], decisions: list[Decision]) -> Steps[None]:
    """Adds what is missing to the questions, and replaces their decisions."""
    asked = [set(NOT_LOADED) if it.request.loader else set() for it in questions]
    for _ in range(MAX_LOADING_ROUNDS):
        again = []
        for at, question in enumerate(questions):
            names = [name for name in decisions[at].missing_attributes if name not in asked[at]]
            if question.request.loader and names:
                asked[at].update(names)
                if question.add((yield Load(question.request.loader, names))):
                    again.append(at)
        if not again:
            break
        yield from _decide_again(again, questions, decisions)


def _refuse_two_spellings(question: _Question, decision: Decision) -> Steps[None]:
    """The row and another attribute hold one member of an enum, each in its own spelling.

    If a rule compares the two, then respelling either changes the answer. If it only compares one
    with a literal, then respelling the other does not.
    """
    [as_stored] = yield from _decide([question.again(respells=True).message])
    if as_stored.allowed == decision.allowed:
        return
    # A deny may also compare the row with a literal, and must not be missed for that.
    is_deny = decision.allowed and as_stored.cause != "no_match"
    by_value = question.again(respells=False)
    for name, members in question.row.enums.items():
        values = {stored: UNREADABLE if is_deny else it.value for it, stored in members.items()}
        held: Any = question.row
        for key in name.split("."):
            held = held.get(key) if isinstance(held, Mapping) else None
        held = [values.get(it, it) for it in held] if isinstance(held, list) else values.get(held)
        by_value.add({f"resource.{name}": held})
    [as_value] = yield from _decide([by_value.message])
    if as_value.allowed != decision.allowed:
        raise question.spellings.refusal(*question.spellings.met[0])


def _refuse_unsent_roles(asked: pb.AuthorizeRequest) -> Steps[None]:
    """To a check, no roles are none. Only a plan says whether a rule needs them."""
    request = pb.PlanRequest(
        subject=asked.subject,
        action=asked.action,
        resource=pb.Resource(type=asked.resource.type, attributes=asked.resource.attributes),
        tenant=asked.tenant,
        environment=asked.environment,
        columns={"id": pb.Column(name="id", type=pb.COLUMN_TYPE_STRING)},
        sql=pb.SqlOptions(dialect=pb.DIALECT_POSTGRESQL),
        allow_superset=True,
    )
    while True:
        answer = yield Call("Plan", request, pb.PlanResponse, expects_refusal=True)
        if not isinstance(answer, InvalidRequest):
            return
        name = forgotten(answer)
        if name == "roles":
            raise InvalidRequest(
                "a rule reads the resource's roles, and the model's `roles` is not sent: pass "
                '{"roles": (Model.roles, "string_list")} or {"roles": Label.name} to Resources, '
                'or absent=["roles"] if those are not the roles that rules mean'
            )
        if name is None or name in request.absent:
            raise answer
        request.absent.append(name)


def forgotten(refusal: InvalidRequest) -> str | None:
    """The attribute for lack of which the sidecar refused a plan, if that is why."""
    found = re.search(r"whether a row has `([^`]+)`", str(refusal))
    return found[1] if found else None


def _mark_unreadable(message: pb.AuthorizeRequest, names: list[str]) -> bool:
    """Marks those of these attributes that no loader gave. Returns whether there are any."""
    lacking = [name for name in names if name not in message.resource.attributes.fields]
    for name in lacking:
        message.resource.attributes.fields[name].number_value = UNREADABLE
    return bool(lacking)


def _decide_again(
    positions: list[int], questions: list[_Question], decisions: list[Decision]
) -> Steps[None]:
    answers = yield from _decide([questions[at].message for at in positions])
    for at, decision in zip(positions, answers, strict=True):
        decisions[at] = decision


def _decide(messages: list[pb.AuthorizeRequest]) -> Steps[list[Decision]]:
    responses = []
    for part in _split(messages):
        if len(part) == 1:
            responses.append((yield Call("Authorize", part[0], pb.AuthorizeResponse)))
        else:
            request = pb.AuthorizeBatchRequest(requests=part)
            responses += (
                yield Call("AuthorizeBatch", request, pb.AuthorizeBatchResponse)
            ).responses
    if len(responses) != len(messages):
        raise no_answer("the sidecar did not answer every request of the batch")
    return [_messages.to_decision(response) for response in responses]


def _split(messages: list[pb.AuthorizeRequest]) -> Iterator[list[pb.AuthorizeRequest]]:
    part: list[pb.AuthorizeRequest] = []
    room = BATCH_BYTES
    for message in messages:
        size = message.ByteSize()
        if part and (len(part) == BATCH_ITEMS or size > room):
            yield part
            part, room = [], BATCH_BYTES
        part.append(message)
        room -= size
    if part:
        yield part


def _add(message: pb.AuthorizeRequest, loaded: object, spellings: Spellings) -> bool:
    """Adds what a loader returned to the request. Returns whether that was anything."""
    if not isinstance(loaded, Mapping):
        raise InvalidRequest(f"a loader must return a dict, not {type(loaded).__name__}")
    roots = {
        "subject": message.subject.attributes,
        "resource": message.resource.attributes,
        "environment": message.environment,
    }
    for name, value in loaded.items():
        root, *keys = text(name, "a loaded name").split(".")
        if root not in roots or not keys or name in NOT_LOADED:
            raise InvalidRequest(f"a loader returned {name!r}: use names such as 'resource.owner'")
        if value is not None:
            struct = roots[root]
            for key in keys[:-1]:
                struct = struct.fields[key].struct_value
            struct.fields[keys[-1]].Clear()
            set_value(struct.fields[keys[-1]], value, name, spellings)
    return any(value is not None for value in loaded.values())


def actions(
    subject: SubjectLike,
    resource: ResourceLike,
    candidates: Collection[str] | None,
    context: Context,
) -> Steps[list[str]]:
    row = row_of(resource)
    spellings = Spellings(row.stored())
    allowed = doubtful = yield from _list(subject, resource, candidates, context, spellings)
    if spellings.met:
        respelled = Spellings(spellings.stored, respells=True)
        others = yield from _list(subject, resource, candidates, context, respelled)
        doubtful = sorted({*allowed, *others})
    if spellings.met or row.has_unsent_roles:
        # It raises for an answer that cannot be trusted.
        yield from batch(Request(subject, it, resource, **context) for it in doubtful)
    return allowed


def _list(
    subject: SubjectLike,
    resource: ResourceLike,
    candidates: Collection[str] | None,
    context: Context,
    spellings: Spellings,
) -> Steps[list[str]]:
    names = [] if candidates is None else texts(candidates, "candidates")
    parts = [names[at : at + BATCH_ITEMS] for at in range(0, len(names), BATCH_ITEMS)]
    allowed: list[str] = []
    # To the sidecar, no candidates means every action that the rules name.
    for part in [[]] if candidates is None else parts:
        request = _messages.list_actions(subject, resource, part, context, spellings)
        allowed += (yield Call("ListActions", request, pb.ListActionsResponse)).actions
    return allowed


def plan(
    subject: SubjectLike,
    action: str,
    resource: ResourceLike,
    columns: Mapping[str, Column],
    dialect: Dialect,
    options: PlanOptions,
) -> Steps[Plan]:
    def ask(spellings: Spellings, options: PlanOptions) -> Steps[Plan]:
        request = _messages.plan(subject, action, resource, columns, dialect, options, spellings)
        return _messages.to_plan((yield Call("Plan", request, pb.PlanResponse)))

    row = row_of(resource)
    spellings = Spellings(row.stored())
    answer = yield from ask(spellings, options)
    for name, member in spellings.met:
        telling, spelled = answer, member.value
        if not isinstance(spelled, str):
            # As it cannot equal any text, the plan would show no comparison.
            spelled = f"{type(member).__name__}.{member.name}"
            marked = Spellings({type(member): {member: spelled}}, respells=True)
            telling = yield from ask(marked, {**options, "allow_superset": True})
        holders = [columns[it] for it in columns if member in row.enums.get(it, ())]
        if any(_could_compare(telling, it, spelled) for it in holders):
            raise spellings.refusal(name, member)
    return answer


def _could_compare(plan: Plan, column: Column, value: str) -> bool:
    """Whether the SQL has both. A parameter may be a whole list, with its items in quotes."""
    name = re.escape((column.table or "") if column.related else column.name)
    item = json.dumps(value, ensure_ascii=False)
    has_value = any(it == value or item in str(it) for it in plan.parameters)
    return has_value and re.search(rf"[\"`]{name}[\"`]", plan.predicate) is not None
