"""Middleware for WSGI apps, such as Flask's and Django's."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from . import _environment, _http, _paths
from ._connection import require_kind
from .client import Client
from .errors import VetoError
from .questions import Context, Id, Request, SubjectLike
from .tracing import trace

Environ: TypeAlias = dict[str, Any]
App: TypeAlias = Callable[[Environ, Any], Iterable[bytes]]


@dataclass(eq=False)
class VetoMiddleware:
    """Asks about each request's method and path. It answers 403, or 503 without the sidecar."""

    app: App
    _: KW_ONLY
    client: Client
    subject: Callable[[Environ], SubjectLike]
    """Who has signed in, or `None`."""
    tenant: Callable[[Environ], Id] = lambda _: None
    environment: Callable[[Environ], Mapping[str, Any]] = lambda _: {}
    """Goes on top of `host` and `ip`."""

    def __post_init__(self) -> None:
        require_kind(self.client, Client)

    def __call__(self, environ: Environ, start_response: Any) -> Iterable[bytes]:
        with trace(environ.get("HTTP_X_REQUEST_ID"), environ.get("HTTP_TRACEPARENT")):
            usual = _environment.of_wsgi(environ)
            try:
                subject, method = self.subject(environ), environ["REQUEST_METHOD"]
                context = Context(
                    tenant=self.tenant(environ), environment={**usual, **self.environment(environ)}
                )
                paths = _paths.of_wsgi(environ)
                questions = [Request(subject, method, it, **context) for it in paths.all()]
                paths.enforce(self.client.batch(questions))
            except VetoError as error:
                status, detail = _http.refusal(error)
                start_response(
                    f"{status.value} {status.phrase}", [("Content-Type", "application/json")]
                )
                return [_http.json_body(detail)]
            return self.app(environ, start_response)
