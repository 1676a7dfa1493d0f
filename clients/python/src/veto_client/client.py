"""The blocking client."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import grpc

from . import _steps
from ._connection import Attempts, Settings
from ._steps import Call, Steps, T
from .answers import Decision, Decisions, Plan
from .errors import InvalidRequest
from .questions import (
    CheckOptions,
    Column,
    Context,
    Dialect,
    PlanOptions,
    Request,
    ResourceLike,
    SubjectLike,
)

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Client(Settings):
    """Make one for the whole app. Threads may share it, and it connects at its first call.

    Each method raises `NoAnswer` if the sidecar gives none in time.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        # By process and address: a worker that a server has forked needs a connection of its own.
        self._channels: dict[tuple[int, str], grpc.Channel] = {}
        self._lock = threading.Lock()

    def check(
        self,
        subject: SubjectLike,
        action: str,
        resource: ResourceLike,
        **options: Unpack[CheckOptions],
    ) -> Decision:
        """Decides one request. A denial is falsy."""
        return self._run(_steps.check(Request(subject, action, resource, **options)))

    def require(
        self,
        subject: SubjectLike,
        action: str,
        resource: ResourceLike,
        **options: Unpack[CheckOptions],
    ) -> Decision:
        """As `check`, and raises `Denied` for a denial."""
        return self._run(_steps.require(Request(subject, action, resource, **options)))

    def batch(self, requests: Iterable[Request]) -> Decisions:
        """Decides any number of requests, in as many calls as the sidecar's limits need."""
        return self._run(_steps.batch(requests))

    def actions(
        self,
        subject: SubjectLike,
        resource: ResourceLike,
        candidates: Collection[str] | None = None,
        **context: Unpack[Context],
    ) -> list[str]:
        """Those of the candidates that are allowed, or else of the actions that rules name."""
        return self._run(_steps.actions(subject, resource, candidates, context))

    def plan(
        self,
        subject: SubjectLike,
        action: str,
        resource: ResourceLike,
        *,
        columns: Mapping[str, Column],
        dialect: Dialect,
        **options: Unpack[PlanOptions],
    ) -> Plan:
        """SQL for the allowed rows. `resource` is their type, or a `Resource` without an id."""
        return self._run(_steps.plan(subject, action, resource, columns, dialect, options))

    def close(self) -> None:
        with self._lock:
            for key in [key for key in self._channels if key[0] == os.getpid()]:
                self._channels.pop(key).close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, steps: Steps[T]) -> T:
        result = None
        while True:
            try:
                step = steps.send(result)
            except StopIteration as done:
                answer: T = done.value
                return answer
            result = self._answer(step) if isinstance(step, Call) else step.loader(step.names)

    def _answer(self, call: Call) -> Any:
        try:
            return self._call(call)
        except InvalidRequest as refusal:
            if call.expects_refusal:
                return refusal
            raise

    def _call(self, call: Call) -> Any:
        attempts = Attempts(call, self)
        key = (os.getpid(), attempts.address)
        with self._lock:
            if key not in self._channels:
                self._channels[key] = self._open(grpc)
            channel = self._channels[key]
        while True:
            try:
                return attempts.start(channel)
            except grpc.RpcError as error:
                time.sleep(attempts.failed(error))
