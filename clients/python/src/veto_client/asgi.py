"""Middleware for ASGI apps, such as Starlette's and FastAPI's."""

from collections.abc import Awaitable, Callable, Mapping, MutableMapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from . import _environment, _http, _paths
from ._connection import require_kind
from ._pending import resolved
from .asyncio_client import AsyncClient
from .errors import VetoError
from .questions import Context, Id, Request, SubjectLike
from .tracing import trace

Scope: TypeAlias = MutableMapping[str, Any]


@dataclass(eq=False)
class VetoMiddleware:
    """Asks about each request's method and path. It answers 403, or 503 without the sidecar.

    A WebSocket's handshake counts as a GET. The three functions may be `async`.
    """

    app: Callable[[Scope, Any, Any], Awaitable[None]]
    _: KW_ONLY
    client: AsyncClient
    subject: Callable[[Scope], SubjectLike | Awaitable[SubjectLike]]
    """Who has signed in, or `None`."""
    tenant: Callable[[Scope], Id | Awaitable[Id]] = lambda _: None
    environment: Callable[[Scope], Mapping[str, Any] | Awaitable[Mapping[str, Any]]] = lambda _: {}
    """Goes on top of `host` and `ip`."""

    def __post_init__(self) -> None:
        require_kind(self.client, AsyncClient)

    async def __call__(self, scope: Scope, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        with trace(
            _http.asgi_header(scope, b"x-request-id"), _http.asgi_header(scope, b"traceparent")
        ):
            try:
                more: Mapping[str, Any] = await resolved(self.environment(scope))
                subject: SubjectLike = await resolved(self.subject(scope))
                context = Context(
                    tenant=await resolved(self.tenant(scope)),
                    environment={**_environment.of_asgi(scope), **more},
                )
                method, paths = scope.get("method", "GET"), _paths.of_asgi(scope, self.app)
                questions = [Request(subject, method, it, **context) for it in paths.all()]
                paths.enforce(await self.client.batch(questions))
            except VetoError as error:
                return await _refuse(scope, send, error)
            await self.app(scope, receive, send)


async def _refuse(scope: Scope, send: Any, error: VetoError) -> None:
    status, detail = _http.refusal(error)
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
        return
    headers = [(b"content-type", b"application/json")]
    await send({"type": "http.response.start", "status": status.value, "headers": headers})
    await send({"type": "http.response.body", "body": _http.json_body(detail)})
