"""Passing a request's id and its `traceparent` on to Veto's decision log."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_metadata: ContextVar[tuple[tuple[str, str], ...]] = ContextVar("veto_trace", default=())


@contextmanager
def trace(request_id: str | None = None, traceparent: str | None = None) -> Iterator[None]:
    """Sends these with every call that is made inside the block. The middleware does it for you."""
    given = {"x-request-id": request_id, "traceparent": traceparent}
    # They often come from a client's headers, and gRPC refuses all but printable ASCII.
    sendable = {key: re.sub(r"[^!-~]", "?", text[:256]) for key, text in given.items() if text}
    token = _metadata.set(tuple(sendable.items()))
    try:
        yield
    finally:
        _metadata.reset(token)


def metadata() -> tuple[tuple[str, str], ...]:
    return _metadata.get()
