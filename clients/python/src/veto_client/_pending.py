"""A coroutine that cannot be mistaken for an allow."""

import inspect
from collections.abc import Awaitable, Coroutine, Generator
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")


class Pending(Coroutine[Any, Any, T]):
    """An ordinary coroutine is truthy, so `if veto.check(...)` without `await` would allow."""

    def __init__(self, coroutine: Coroutine[Any, Any, T]) -> None:
        self._coroutine = coroutine

    def __bool__(self) -> NoReturn:
        self.close()
        raise TypeError("this call to Veto has not been awaited")

    def __await__(self) -> Generator[Any, None, T]:
        return self._coroutine.__await__()

    def send(self, value: Any) -> Any:
        return self._coroutine.send(value)

    def throw(self, *error: Any) -> Any:
        return self._coroutine.throw(*error)

    def close(self) -> None:
        self._coroutine.close()


async def resolved(value: T | Awaitable[T]) -> T:
    """The result of a function that may or may not be `async`."""
    if inspect.isawaitable(value):
        result: T = await value
        return result
    return value
