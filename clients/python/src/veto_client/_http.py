"""What the middleware for each kind of server shares."""

import json
import logging
import string
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from .answers import Decision
from .errors import Denied, NoAnswer, VetoError
from .questions import Resource


def path_as_sent(target: bytes) -> Resource:
    """The query is left off, as it may hold secrets."""
    return Resource("path", quote(target.partition(b"?")[0], safe=string.punctuation))


def path_from_decoded(path: bytes) -> Resource:
    """For a server that keeps only the decoded path. Veto then decodes it to the same text."""
    return Resource("path", quote(path, safe="/;"))


def asgi_paths(scope: Mapping[str, Any]) -> list[Resource]:
    """The path as it was sent and, under a mount prefix, the path that the app routes on."""
    raw, path = scope.get("raw_path"), scope.get("path", "").encode(errors="surrogateescape")
    prefix = scope.get("root_path", "").rstrip("/").encode()
    paths = [path_as_sent(raw) if raw else path_from_decoded(path)]
    if prefix and path.startswith(prefix + b"/"):
        paths.append(path_from_decoded(path.removeprefix(prefix)))
    return paths


def enforce(decisions: Sequence[Decision]) -> Decision:
    """The first path must be allowed. Another need not be, but a deny on it counts."""
    for at, decision in enumerate(decisions):
        if not decision and (at == 0 or decision.cause != "no_match"):
            raise Denied(decision)
    return decisions[0]


def asgi_header(scope: Mapping[str, Any], name: bytes) -> str | None:
    """`None` also if it comes twice."""
    values = [value.decode("latin-1") for key, value in scope["headers"] if key == name]
    return values[0] if len(values) == 1 else None


def asgi_environment(scope: Mapping[str, Any]) -> dict[str, Any]:
    ip, _ = scope.get("client") or (None, None)
    return {"host": asgi_header(scope, b"host"), "ip": ip}


def refusal(error: VetoError) -> tuple[HTTPStatus, str]:
    """The status and the text for the caller. Only a rule's own reason is passed on."""
    if not isinstance(error, Denied):
        logging.getLogger("veto_client").warning("refused a request: %r", error)
    if isinstance(error, NoAnswer):
        return HTTPStatus.SERVICE_UNAVAILABLE, "Authorization is unavailable."
    reason = error.decision.reason if isinstance(error, Denied) else ""
    return HTTPStatus.FORBIDDEN, reason or "Forbidden."


def json_body(detail: str) -> bytes:
    return json.dumps({"detail": detail}).encode()
