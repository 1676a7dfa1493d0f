"""The paths by which a policy may know one request."""

import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from .answers import Decision
from .errors import Denied
from .questions import Resource

PREFIX_HEADERS = ("x-forwarded-prefix", "x-script-name", "script-name")


@dataclass
class Readings:
    """One of the `names` must be allowed. A deny counts on any of them, and on the `others`."""

    names: list[Resource]
    others: list[Resource]

    def all(self) -> list[Resource]:
        return self.names + self.others

    def enforce(self, decisions: Sequence[Decision]) -> Decision:
        """`decisions` are in the order of `all`."""
        for decision in decisions:
            if not decision and decision.cause != "no_match":
                raise Denied(decision)
        for decision in decisions[: len(self.names)]:
            if decision:
                return decision
        raise Denied(decisions[0])


def of_wsgi(environ: Mapping[str, Any]) -> Readings:
    def read(key: str) -> bytes:
        text: str = environ.get(key) or ""
        return text.encode("latin-1")

    prefix, route = _tidy(read("SCRIPT_NAME")), read("PATH_INFO")
    # These are not in the standard, but Gunicorn, uWSGI, Waitress and mod_wsgi each set one.
    raw = read("RAW_URI") or read("REQUEST_URI")
    sent = _as_sent(raw) if raw else _encoded(read("SCRIPT_NAME") + route)
    is_announced = any(f"HTTP_{it.upper().replace('-', '_')}" in environ for it in PREFIX_HEADERS)
    readings = _readings(sent, prefix, route, is_announced)
    # Middleware further in, such as ProxyFix, may yet make this the prefix. As the caller may have
    # written it, it never grants access.
    announced = _tidy(read("HTTP_X_FORWARDED_PREFIX").rpartition(b",")[2].strip())
    if announced and not _is_under(prefix + route, announced):
        readings.others.append(Resource("path", _encoded(announced) + sent))
    return readings


def of_asgi(scope: Mapping[str, Any], app: object = None) -> Readings:
    """`app` is what the request goes to next. FastAPI puts its `root_path` in the scope itself."""

    def read(key: str) -> bytes:
        text: str = scope.get(key) or ""
        return text.encode(errors="surrogateescape")

    path, raw = read("path"), scope.get("raw_path")
    coming = getattr(app, "root_path", None)
    prefix = _tidy(coming.encode() if coming and isinstance(coming, str) else read("root_path"))
    # Servers differ on whether `path` has the prefix. Under a Starlette `Mount`, it may have the
    # mount's part of it and lack the outer app's.
    candidates = [path, _tidy(read("app_root_path")) + path]
    whole = next((it for it in candidates if _is_under(it, prefix)), prefix + path)
    sent = _as_sent(raw) if raw else _encoded(path)
    headers = {name.decode("latin-1").replace("_", "-") for name, _ in scope.get("headers", ())}
    # FastAPI's own setting replaces whatever a header has made the prefix.
    own = coming or getattr(scope.get("app"), "root_path", None)
    is_own = isinstance(own, str) and _tidy(own.encode()) == prefix
    is_announced = not is_own and not headers.isdisjoint(PREFIX_HEADERS)
    return _readings(sent, prefix, whole[len(prefix) :], is_announced)


def _readings(sent: str, prefix: bytes, route: bytes, is_announced: bool) -> Readings:
    """`prefix` is where the app is mounted, and `route` is what it routes on. Both are decoded.

    `is_announced` is whether the prefix may come from a header, and so from the caller.
    """
    names, others = [sent], list[str]()
    whole, decoded = prefix + route, unquote_to_bytes(sent)
    if whole != decoded:
        stripped = whole.removesuffix(decoded)
        if whole.endswith(decoded) and prefix.startswith(stripped):
            # A proxy took the prefix off.
            (others if is_announced else names).append(_encoded(stripped) + sent)
        else:
            # Something has rewritten the path.
            others.append(_encoded(whole or b"/"))
    if prefix and route != decoded:
        others.append(_encoded(route or b"/"))
    return Readings([Resource("path", it) for it in names], [Resource("path", it) for it in others])


def _tidy(prefix: bytes) -> bytes:
    """With a `/` at its start and none at its end, or empty."""
    inner = prefix.strip(b"/")
    return b"/" + inner if inner else b""


def _is_under(path: bytes, prefix: bytes) -> bool:
    return path == prefix or path.startswith(prefix + b"/")


def _as_sent(target: bytes) -> str:
    """The query is left off, as it may hold secrets."""
    return quote(target.partition(b"?")[0], safe=string.punctuation)


def _encoded(path: bytes) -> str:
    """For a path that the server has decoded. Veto then decodes it to the same text."""
    return quote(path, safe="/;")
