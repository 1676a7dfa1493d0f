"""Tests that need a Python library: stock gRPC, JSON Schema, Kubernetes schemas, database
drivers and a browser."""

import contextlib
import functools
import json
import os
import re
import subprocess
import time
from pathlib import Path

import control_plane
import databases
import grpc
import pytest
from programs import program
from sidecar import Sidecar

ROOT = Path(__file__).resolve().parents[2]
VETO = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug/veto"
os.environ["VETO_BIN"] = str(VETO)


@pytest.fixture
def start():
    """Starts a process, which is ended with the test."""
    started = []

    def start_one(*command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, **pipes | options))
        return started[-1]

    yield start_one
    for process in started:
        process.kill()
        process.communicate()


def listeners(process):
    """The addresses that a starting sidecar logs. The admin listener comes last."""
    found = {}
    said = []
    for line in process.stderr:
        said.append(line)
        entry = json.loads(line) if line.startswith("{") else {"message": line}
        if entry["message"] == "listening":
            found[entry["listener"]] = entry["address"]
        if "admin" in found:
            return found
    raise AssertionError("the sidecar ended before it listened:\n" + "".join(said))


@pytest.fixture
def serve(start, tmp_path_factory):
    """Starts a sidecar on a policy, which is given as data."""
    with contextlib.ExitStack() as channels:

        def serve_one(policy):
            path = tmp_path_factory.mktemp("policy") / "policy.yaml"
            path.write_text(json.dumps({"version": 1, **policy}, ensure_ascii=False))
            flags = ["--grpc", "127.0.0.1:0", "--admin", "127.0.0.1:0", "--log-decisions", "none"]
            address = listeners(start(VETO, "serve", path, *flags))["grpc"]
            return Sidecar(address, channels.enter_context(grpc.insecure_channel(address)))

        yield serve_one


@pytest.fixture(scope="session")
def connect():
    """Gives the database with a name. A server is started when it is first asked for."""
    with contextlib.ExitStack() as running:

        @functools.cache
        def connect_to(name):
            return databases.Database(name, running.enter_context(getattr(databases, name)()))

        yield connect_to


@pytest.fixture(params=databases.DIALECTS)
def database(request, connect):
    return connect(request.param)


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    with control_plane.running(tmp_path_factory.mktemp("control-plane")) as started:
        yield started


@pytest.fixture
def registry(start, tmp_path_factory):
    """The address of a real OCI registry."""
    folder = tmp_path_factory.mktemp("registry")
    storage = {"filesystem": {"rootdirectory": str(folder)}}
    log = {"accesslog": {"disabled": True}}
    config = {"version": 0.1, "storage": storage, "log": log, "http": {"addr": "127.0.0.1:0"}}
    (folder / "config.yml").write_text(json.dumps(config))
    command = [program("docker-registry"), "serve", folder / "config.yml"]
    # A pipe that nobody reads would fill up.
    with (folder / "log").open("w") as output:
        start(*command, stderr=output)
    listening = re.compile(r"listening on ([\d.:]+)")
    text = (folder / "log").read_text
    return control_plane.wait_for(lambda: listening.search(text()), text)[1]


@pytest.fixture
def veto_policy():
    """For the fixtures of the client package."""
    return ROOT / "tests/fixtures/clients.yaml"


@pytest.fixture
def certificate(tmp_path):
    """The files of a self-signed certificate for loopback and of its key."""
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    extensions = ["subjectAltName=IP:127.0.0.1,DNS:localhost", "basicConstraints=CA:FALSE"]
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    command += ["-out", cert, "-keyout", key, *(f"-addext={it}" for it in extensions)]
    subprocess.run(command, check=True, capture_output=True)
    return cert, key


def logged(sidecar, text):
    """The first line of the decision log that has the text."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        for line in sidecar.decision_log.read_text().split("\n")[:-1]:
            if text in line:
                return json.loads(line)
        time.sleep(0.01)
    raise AssertionError(f"{text} was never logged")
