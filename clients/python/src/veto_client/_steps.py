"""What each method of a client does, without the I/O.

A generator here yields each thing that it needs done, and is sent the result. The blocking client
and the asyncio one differ only in how they do those things.
"""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from google.protobuf.message import Message

from . import _messages
from ._generated import authorization_pb2 as pb
from ._raising import denied, no_answer
from ._row_attributes import spellings_of, unread_of
from ._values import UNREADABLE, Spellings, set_value, text, texts
from .answers import Decision, Decisions, Plan
from .errors import InvalidRequest
from .questions import Context, Loader, Request, ResourceLike, SubjectLike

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


def batch(given: Iterable[Request]) -> Steps[Decisions]:
    requests = list(given)
    messages = [_messages.authorize(request) for request in requests]
    # The sidecar asks only for what is absent. So what a loader might give is left out at first.
    unread = [unread_of(it.resource) if it.loader else [] for it in requests]
    for message, names in zip(messages, unread, strict=True):
        for name in names:
            del message.resource.attributes.fields[name]
    decisions = yield from _decide(messages)
    yield from _load(requests, messages, decisions)
    again = []
    for at, names in enumerate(unread):
        if decisions[at] and _mark_unreadable(messages[at], names):
            again.append(at)
    yield from _decide_again(again, messages, decisions)
    return Decisions(decisions)


def _load(
    requests: list[Request], messages: list[pb.AuthorizeRequest], decisions: list[Decision]
) -> Steps[None]:
    """Adds what is missing to the messages, and replaces their decisions."""
    asked = [set(NOT_LOADED) if request.loader else set() for request in requests]
    for _ in range(MAX_LOADING_ROUNDS):
        again = []
        for at, request in enumerate(requests):
            names = [name for name in decisions[at].missing_attributes if name not in asked[at]]
            if request.loader and names:
                asked[at].update(names)
                loaded = yield Load(request.loader, names)
                if _add(messages[at], loaded, spellings_of(request.resource)):
                    again.append(at)
        if not again:
            break
        yield from _decide_again(again, messages, decisions)


def _mark_unreadable(message: pb.AuthorizeRequest, names: list[str]) -> bool:
    """Marks those of these attributes that no loader gave. Returns whether there are any."""
    lacking = [name for name in names if name not in message.resource.attributes.fields]
    for name in lacking:
        message.resource.attributes.fields[name].number_value = UNREADABLE
    return bool(lacking)


def _decide_again(
    positions: list[int], messages: list[pb.AuthorizeRequest], decisions: list[Decision]
) -> Steps[None]:
    answers = yield from _decide([messages[at] for at in positions])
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
    names = [] if candidates is None else texts(candidates, "candidates")
    parts = [names[at : at + BATCH_ITEMS] for at in range(0, len(names), BATCH_ITEMS)]
    allowed: list[str] = []
    # To the sidecar, no candidates means every action that the rules name.
    for part in [[]] if candidates is None else parts:
        request = _messages.list_actions(subject, resource, part, context)
        allowed += (yield Call("ListActions", request, pb.ListActionsResponse)).actions
    return allowed


def plan(request: pb.PlanRequest) -> Steps[Plan]:
    return _messages.to_plan((yield Call("Plan", request, pb.PlanResponse)))
