"""Middleware for WSGI apps, such as Flask's and Django's."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from . import _http
from ._connection import require_kind
from .client import Client
from .errors import VetoError
from .questions import Context, Id, Request, Resource, SubjectLike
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
            usual = {"host": environ.get("HTTP_HOST"), "ip": environ.get("REMOTE_ADDR")}
            try:
                subject, method = self.subject(environ), environ["REQUEST_METHOD"]
                context = Context(
                    tenant=self.tenant(environ), environment={**usual, **self.environment(environ)}
                )
                _http.enforce(
                    self.client.batch(
                        Request(subject, method, it, **context) for it in _paths(environ)
                    )
                )
            except VetoError as error:
                status, detail = _http.refusal(error)
                start_response(
                    f"{status.value} {status.phrase}", [("Content-Type", "application/json")]
                )
                return [_http.json_body(detail)]
            return self.app(environ, start_response)


def _paths(environ: Environ) -> list[Resource]:
    """The path as it was sent and, under a mount prefix, the path that the app routes on."""
    prefix, path = (environ.get(key, "").encode("latin-1") for key in ("SCRIPT_NAME", "PATH_INFO"))
    # These are not in the standard, but Gunicorn, uWSGI, Waitress and mod_wsgi each set one.
    raw = environ.get("RAW_URI") or environ.get("REQUEST_URI")
    sent = (
        _http.path_as_sent(raw.encode("latin-1")) if raw else _http.path_from_decoded(prefix + path)
    )
    return [sent, _http.path_from_decoded(path or b"/")] if prefix else [sent]
