"""Fixtures that run the real sidecar on a policy folder. pytest finds them by itself."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from .client import Client
from .testing import Sidecar


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("veto_policy", "The policy for the `veto` fixture", default="policy")


@pytest.fixture
def veto_policy(pytestconfig: pytest.Config) -> Path:
    """The policy folder. Set `veto_policy` in pytest's configuration, or override this fixture."""
    return pytestconfig.rootpath / str(pytestconfig.getini("veto_policy"))


@pytest.fixture
def veto_sidecar(veto_policy: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Sidecar]:
    """A running sidecar. $VETO_ADDRESS points at it, so the app's own clients use it too."""
    for name in ("VETO_CA_FILE", "VETO_CERT_FILE", "VETO_KEY_FILE"):
        monkeypatch.delenv(name, raising=False)
    with Sidecar(veto_policy, "--log-decisions", "all") as sidecar:
        monkeypatch.setenv("VETO_ADDRESS", sidecar.address)
        yield sidecar


@pytest.fixture
def veto(veto_sidecar: Sidecar) -> Iterator[Client]:
    """A client of that sidecar."""
    with Client(veto_sidecar.address) as client:
        yield client
