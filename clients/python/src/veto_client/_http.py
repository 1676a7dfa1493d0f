"""What the middleware for each kind of server shares."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from .errors import Denied, NoAnswer, VetoError


def asgi_header(scope: Mapping[str, Any], name: bytes) -> str | None:
    """`None` also if it comes twice."""
    values = [value.decode("latin-1") for key, value in scope["headers"] if key == name]
    return values[0] if len(values) == 1 else None


def refusal(error: VetoError) -> tuple[HTTPStatus, str]:
    """As `status_and_detail`. What the caller is not told goes to the app's log."""
    if not isinstance(error, Denied):
        logging.getLogger("veto_client").warning("refused a request: %r", error)
    return status_and_detail(error)


def status_and_detail(error: VetoError) -> tuple[HTTPStatus, str]:
    """The status and the text for the caller. Only a rule's own reason is passed on."""
    if isinstance(error, NoAnswer):
        return HTTPStatus.SERVICE_UNAVAILABLE, "Authorization is unavailable."
    reason = error.decision.reason if isinstance(error, Denied) else ""
    return HTTPStatus.FORBIDDEN, reason or "Forbidden."


def json_body(detail: str) -> bytes:
    return json.dumps({"detail": detail}).encode()
