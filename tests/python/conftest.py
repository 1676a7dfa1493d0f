"""Tests that need a Python library: stock gRPC, JSON Schema, Kubernetes schemas and a browser."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
VETO = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug/veto"


@pytest.fixture
def start():
    """Starts a process, which is ended with the test."""
    started = []

    def start_one(*command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, **pipes, **options))
        return started[-1]

    yield start_one
    for process in started:
        process.kill()
        process.communicate()


def listeners(process):
    """The addresses that a starting sidecar logs. The admin listener comes last."""
    found = {}
    for line in process.stderr:
        entry = json.loads(line)
        if entry["message"] == "listening":
            found[entry["listener"]] = entry["address"]
        if "admin" in found:
            return found
    raise AssertionError("the sidecar ended before it listened")
