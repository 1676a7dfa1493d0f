"""A request's host and address, in the form that the sidecar's proxy doors give conditions."""

import re
from collections.abc import Mapping
from ipaddress import IPv6Address, ip_address
from typing import Any

from ._values import UNREADABLE

MAX_HOST_LENGTH = 253 + len(".:65535")
NAME = re.compile(r"([\w-]+(?:\.[\w-]+)*)\.?(?::\d+)?", re.ASCII)
IN_BRACKETS = re.compile(r"\[([^\]]*)\](?::\d+)?", re.ASCII)
IPV4_AND_PORT = re.compile(r"([\d.]+):\d+", re.ASCII)
# What servers report for a Unix socket, and Starlette for its test client.
NOT_OVER_IP = {"", "localhost", "<local>", "unix:", "testclient"}


def of_wsgi(environ: Mapping[str, Any]) -> dict[str, Any]:
    return {"host": host(environ.get("HTTP_HOST")), "ip": ip(environ.get("REMOTE_ADDR"))}


def of_asgi(scope: Mapping[str, Any]) -> dict[str, Any]:
    hosts = [value.decode("latin-1") for key, value in scope["headers"] if key == b"host"]
    address, _ = scope.get("client") or (None, None)
    # Joined as a WSGI server joins them, two hosts are no host's name.
    return {"host": host(",".join(hosts) if hosts else None), "ip": ip(address)}


def host(sent: str | None) -> str | float | None:
    """In lower case, without a port or a final dot.

    A malformed one is unreadable and not absent, or a default could lift a deny.
    """
    if sent is None:
        return None
    if len(sent) > MAX_HOST_LENGTH:
        return UNREADABLE
    if name := NAME.fullmatch(sent):
        return name[1].lower()
    literal = IN_BRACKETS.fullmatch(sent)
    if literal is None or "%" in sent:
        return UNREADABLE
    try:
        address = IPv6Address(literal[1])
    except ValueError:
        return UNREADABLE
    return f"[::ffff:{address.ipv4_mapped}]" if address.ipv4_mapped else f"[{address}]"


def ip(reported: str | None) -> str | float | None:
    """In its shortest form, without a port or a zone. An IPv4-mapped one is its IPv4 address."""
    if reported is None or reported in NOT_OVER_IP:
        return reported
    wrapped = IN_BRACKETS.fullmatch(reported) or IPV4_AND_PORT.fullmatch(reported)
    try:
        address = ip_address(wrapped[1] if wrapped else reported)
    except ValueError:
        return UNREADABLE
    if isinstance(address, IPv6Address):
        return str(address.ipv4_mapped or IPv6Address(address.packed))
    return str(address)
