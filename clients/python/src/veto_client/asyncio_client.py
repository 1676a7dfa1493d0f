"""The client for asyncio."""

from __future__ import annotations

import asyncio
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import grpc

from . import _steps
from ._connection import Attempts, Settings
from ._pending import Pending, resolved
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


class AsyncClient(Settings):
    """As `Client`, with methods to await. A loader may be `async`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        # A channel belongs to the event loop in which it was opened. Each loop may have a thread
        # of its own, so this is only ever changed in place, and iterated as a copy.
        self._channels: dict[tuple[asyncio.AbstractEventLoop, str], grpc.aio.Channel] = {}

    def check(
        self,
        subject: SubjectLike,
        action: str,
        resource: ResourceLike,
        **options: Unpack[CheckOptions],
    ) -> Pending[Decision]:
        return Pending(self._run(_steps.check(Request(subject, action, resource, **options))))

    def require(
        self,
        subject: SubjectLike,
        action: str,
        resource: ResourceLike,
        **options: Unpack[CheckOptions],
    ) -> Pending[Decision]:
        return Pending(self._run(_steps.require(Request(subject, action, resource, **options))))

    def batch(self, requests: Iterable[Request]) -> Pending[Decisions]:
        return Pending(self._run(_steps.batch(requests)))

    def actions(
        self,
        subject: SubjectLike,
        resource: ResourceLike,
        candidates: Collection[str] | None = None,
        **context: Unpack[Context],
    ) -> Pending[list[str]]:
        return Pending(self._run(_steps.actions(subject, resource, candidates, context)))

    def plan(
        self,
        subject: SubjectLike,
        action: str,
        resource: ResourceLike,
        *,
        columns: Mapping[str, Column],
        dialect: Dialect,
        **options: Unpack[PlanOptions],
    ) -> Pending[Plan]:
        return Pending(self._run(_steps.plan(subject, action, resource, columns, dialect, options)))

    async def close(self) -> None:
        loop = asyncio.get_running_loop()
        own = [self._channels.pop(key) for key in self._channels.copy() if key[0] is loop]
        for channel in own:
            await channel.close(None)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _run(self, steps: Steps[T]) -> T:
        result = None
        while True:
            try:
                step = steps.send(result)
            except StopIteration as done:
                answer: T = done.value
                return answer
            result = await (
                self._answer(step) if isinstance(step, Call) else resolved(step.loader(step.names))
            )

    async def _answer(self, call: Call) -> Any:
        try:
            return await self._call(call)
        except InvalidRequest as refusal:
            if call.expects_refusal:
                return refusal
            raise

    async def _call(self, call: Call) -> Any:
        attempts = Attempts(call, self)
        channel = self._channel(attempts.address)
        while True:
            try:
                return await attempts.start(channel)
            except grpc.RpcError as error:
                await asyncio.sleep(attempts.failed(error))

    def _channel(self, address: str) -> grpc.aio.Channel:
        key = (asyncio.get_running_loop(), address)
        if key not in self._channels:
            for loop, its_address in self._channels.copy():
                if loop.is_closed():
                    self._channels.pop((loop, its_address), None)
            self._channels[key] = self._open(grpc.aio)
        return self._channels[key]
