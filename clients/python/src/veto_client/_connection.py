"""Where the sidecar is, and what to do when a call to it fails."""

import math
import os
import time
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import grpc

from ._raising import no_answer
from ._steps import Call
from .errors import InvalidRequest, NoPlan
from .tracing import metadata

CHANNEL_OPTIONS = [
    # By default gRPC waits up to two minutes before it tries a restarted sidecar again.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 250),
    # Otherwise `http_proxy` in the environment would send the calls elsewhere.
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
]
RETRY_SECONDS = 0.05
RETRIED = {
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.RESOURCE_EXHAUSTED,
    grpc.StatusCode.CANCELLED,
}
REFUSALS = {
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequest,
    grpc.StatusCode.OUT_OF_RANGE: InvalidRequest,
    grpc.StatusCode.FAILED_PRECONDITION: NoPlan,
}


@dataclass(eq=False)
class Settings:
    """The arguments of both clients. The environment is read at the first call."""

    address: str | None = None
    """`HOST:PORT`, `https://HOST:PORT` or `unix:PATH`. The default is $VETO_ADDRESS."""
    _: KW_ONLY
    timeout: float = 2.0
    """Seconds for one call, with its retries."""
    ca_file: str | Path | None = None
    cert_file: str | Path | None = None
    key_file: str | Path | None = None

    def __post_init__(self) -> None:
        if not 0 < self.timeout < math.inf:
            raise ValueError("timeout must be a number of seconds above 0")

    def _address(self) -> str:
        return self.address or os.environ.get("VETO_ADDRESS", "").strip() or "127.0.0.1:9191"

    def _open(self, module: Any) -> Any:
        """`module` is `grpc` or `grpc.aio`. Any of the three files turns TLS on."""
        given = {"CA": self.ca_file, "CERT": self.cert_file, "KEY": self.key_file}
        paths = [path or os.environ.get(f"VETO_{name}_FILE") for name, path in given.items()]
        ca, cert, key = (Path(path).read_bytes() if path else None for path in paths)
        if (cert is None) != (key is None):
            raise ValueError("a client certificate needs both cert_file and key_file")
        address = self._address()
        target = address.removeprefix("https://").removeprefix("http://").rstrip("/")
        if any(paths) or address.startswith("https://"):
            credentials = grpc.ssl_channel_credentials(ca, key, cert)
            return module.secure_channel(target, credentials, CHANNEL_OPTIONS)
        return module.insecure_channel(target, CHANNEL_OPTIONS)


class Attempts:
    """The tries of one call. No call changes anything, so trying again is safe."""

    def __init__(self, call: Call, settings: Settings) -> None:
        self.call, self.address = call, settings._address()
        self.deadline = time.monotonic() + settings.timeout

    def start(self, channel: Any) -> Any:
        method = channel.unary_unary(
            f"/veto.v1.AuthorizationService/{self.call.method}",
            request_serializer=type(self.call.request).SerializeToString,
            response_deserializer=self.call.response_type.FromString,
        )
        return method(
            self.call.request, timeout=self.deadline - time.monotonic(), metadata=metadata()
        )

    def failed(self, error: Any) -> float:
        """Returns how long to wait before the next try, or raises the call's error."""
        code, details = error.code(), error.details()
        if code in REFUSALS:
            raise REFUSALS[code](details) from None
        if code in RETRIED and time.monotonic() + 2 * RETRY_SECONDS < self.deadline:
            return RETRY_SECONDS
        raise no_answer(f"no answer from Veto at {self.address}: {details}") from None


def require_kind(client: object, kind: type) -> None:
    """Blocking code that was given an `AsyncClient` would never wait for its answers."""
    if not isinstance(client, kind):
        raise TypeError(f"this needs a veto_client.{kind.__name__}, not {type(client).__name__}")
