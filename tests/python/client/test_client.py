"""The blocking and the asyncio client, against the real binary."""

import asyncio
import enum
import json
import os
import socket
import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import pytest
from conftest import VETO, listeners, logged
from veto_client import (
    AsyncClient,
    Client,
    Column,
    Denied,
    InvalidRequest,
    NoAnswer,
    NoPlan,
    Request,
    Resource,
    Subject,
    trace,
)

TRACEPARENT = f"00-{'a' * 32}-{'b' * 16}-01"
MINE = Resource("doc", 7, attributes={"owner": "ann", "archived": False})


class Awaiting:
    """An asyncio client behind the blocking one's interface. Each call has a new event loop."""

    def __init__(self, *arguments, **options):
        self.client = AsyncClient(*arguments, **options)

    def __getattr__(self, name):
        return lambda *arguments, **options: asyncio.run(
            getattr(self.client, name)(*arguments, **options)
        )


@pytest.fixture(params=[Client, Awaiting])
def make(request):
    return request.param


@pytest.fixture
def client(make, veto_sidecar):
    return make(timeout=60)


def test_a_denial_is_falsy_and_require_raises_it(client):
    allowed = client.require("ann", "edit", MINE)
    assert allowed and (allowed.cause, allowed.rule_id) == ("allow_rule", "owners")
    assert not client.check("bob", "edit", MINE) and not client.check(None, "edit", MINE)
    assert client.check({"id": "bob", "roles": ["editor"]}, "view", "doc:1")
    assert client.check(None, "bill", "", tenant="acme")
    with pytest.raises(Denied, match="It is archived") as raised:
        client.require("ann", "edit", {"type": "doc", "attributes": {"archived": True}})
    assert raised.value.decision.metadata == {"ticket": "T-1"}
    assert client.actions("ann", MINE) == ["edit", "read"]
    assert client.actions("ann", MINE, ["x"] * 1_500 + ["EDIT"]) == ["EDIT"]
    assert client.actions("ann", MINE, []) == []


def test_plain_values_arrive_as_conditions_expect_them(client):
    @dataclass
    class Document:
        at: datetime
        key: uuid.UUID
        state: enum.Enum
        price: Decimal
        tags: set
        none: tuple
        empty: dict
        gone: None

    key, at = uuid.uuid4(), datetime(2030, 1, 1, 2, tzinfo=timezone(timedelta(hours=2)))
    document = Document(
        at, key, enum.Enum("State", {"LIVE": "live"}).LIVE, Decimal("2.5"), {"a"}, (), {}, None
    )
    assert client.check(key, "compare", Resource("doc", attributes=document))


@pytest.mark.parametrize(
    ("subject", "message"),
    [
        ({"id": "ann", "banned": True}, "'banned'.*'attributes'"),
        (Subject("ann", roles="admin"), "subject.roles must be a list"),
        (Subject("ann", roles=iter(["admin"])), "subject.roles must be a list"),
        (Subject(True), "subject.id must be text"),
        (object(), "subject.id must be text"),
        ("\ud800", "not valid Unicode"),
        (Subject(attributes={"a": [datetime(2030, 1, 1)]}), "item of subject.a .* time zone"),
        (Subject(attributes={"a": b"x"}), "subject.a is of the type bytes"),
        (Subject(attributes={"roles": ["admin"]}), "an attribute is named `roles`"),
    ],
)
def test_a_value_with_no_clear_form_is_refused_and_not_dropped(veto, subject, message):
    with pytest.raises(InvalidRequest, match=message):
        veto.check(subject, "edit", MINE)


def test_the_natural_slips_raise(veto):
    with pytest.raises(InvalidRequest, match="resource.id is None"):
        veto.check("ann", "edit", Resource("doc", None))
    with pytest.raises(InvalidRequest, match="not a name"):
        veto.plan("ann", "view", "doc:7", columns={}, dialect="sqlite")
    for slip in [
        lambda: AsyncClient().check("bob", "edit", MINE),
        lambda: veto.batch([Request("bob", "edit", MINE)]),
        lambda: veto.plan("bob", "view", "doc", columns={}, dialect="sqlite"),
        lambda: veto.check("ann", "edit", MINE, tennant="acme"),
        lambda: veto.actions("ann", MINE, tennant="acme"),
    ]:
        with pytest.raises(TypeError):
            bool(slip())


def test_a_batch_past_the_limits_is_split_and_keeps_its_order(client):
    owners = ["ann" if n % 3 else "bob" for n in range(2_300)]
    assert [bool(it) for it in client.batch(Request(it, "edit", MINE) for it in owners)] == [
        it == "ann" for it in owners
    ]
    large = Request("ann", "edit", MINE, environment={"text": "x" * 1_000_000})
    assert [bool(it) for it in client.batch([large] * 9)] == [True] * 9
    assert client.batch([]) == []


def test_threads_with_their_own_event_loops_share_an_asyncio_client(veto_sidecar):
    threads, opened = 4, []
    together = threading.Barrier(threads, timeout=60)

    class OpensTogether(AsyncClient):
        """Each thread is held in the middle of its first call, until all are there."""

        def _open(self, module):
            opened.append(threading.get_ident())
            if len(opened) <= threads:
                together.wait()
            return super()._open(module)

    client = OpensTogether(timeout=60)

    async def ask_twice():
        async with client:
            first = await client.check("ann", "edit", MINE)
            await asyncio.to_thread(together.wait)
            return [first.allowed, (await client.check("bob", "edit", MINE)).allowed]

    with ThreadPoolExecutor(threads) as pool:
        answers = list(pool.map(lambda _: asyncio.run(ask_twice()), range(threads)))
    assert answers == [[True, False]] * threads
    assert len(opened) == threads, "one thread dropped another's channel"


def test_a_loader_is_asked_once_for_only_what_is_missing(client):
    facts = {
        "resource.owner": "ann",
        "resource.archived": False,
        "resource.team": {"id": 1},
        "resource.team.name": "red",
        "subject.team": "red",
    }
    asked = []

    def load(names):
        asked.append(names)
        return {name: facts.get(name) for name in names}

    assert client.check("ann", "edit", "doc:7", loader=load)
    assert client.check("ann", "edit", MINE, loader=load)
    assert client.check("ann", "join", "doc:7", loader=load)
    assert client.check("bob", "read", MINE, loader=load).missing_attributes == (
        "resource.shared_with",
    )
    assert asked == [
        ["resource.archived", "resource.owner"],
        ["resource.team", "subject.team"],
        ["resource.team.name"],
        ["resource.shared_with"],
    ]
    with pytest.raises(InvalidRequest, match="'owner'"):
        client.check("ann", "edit", "doc:7", loader=lambda _: {"owner": "ann"})


def test_an_asyncio_loader_may_be_awaited(veto_sidecar):
    async def load(_):
        return {"resource.owner": "ann", "resource.archived": False}

    assert asyncio.run(AsyncClient(timeout=60).check("ann", "edit", "doc:7", loader=load))


def test_a_plan_or_its_refusal(client):
    columns = {"owner": Column("owner_id", "string"), "title": Column("title", "string")}
    with pytest.raises(NoPlan, match="drafts"):
        client.plan("ann", "search", "doc", columns=columns, dialect="sqlite")
    plan = client.plan(
        "ann", "search", "doc", columns=columns, dialect="postgresql", allow_superset=True
    )
    assert (plan.kind, plan.superset, plan.parameters) == (
        "some",
        True,
        ("ann", "ann"),
    ) and "%s" in plan.predicate
    with pytest.raises(InvalidRequest, match="ORACLE"):
        client.plan("ann", "search", "doc", columns=columns, dialect="oracle")


def test_the_request_id_and_the_trace_reach_the_log(client, veto_sidecar):
    with trace("r-1\né", TRACEPARENT):
        client.check("ann", "traced", MINE)
    line = logged(veto_sidecar, "traced")
    assert (line["request_id"], line["trace_id"]) == ("r-1??", "a" * 32)


def test_a_killed_sidecar_gives_no_answer_and_a_restart_is_ridden_out(make, veto_sidecar):
    patient, hasty = make(timeout=60), make(timeout=0.3)
    assert patient.check("ann", "edit", MINE)
    veto_sidecar.kill()
    with pytest.raises(NoAnswer, match="unix:"):
        hasty.check("ann", "edit", MINE)
    restart = threading.Thread(target=veto_sidecar.start)
    restart.start()
    assert patient.check("ann", "edit", MINE)
    restart.join()


def test_a_listener_that_never_answers_meets_the_default_deadline(make):
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(NoAnswer):
        make(f"127.0.0.1:{silent.getsockname()[1]}").check("ann", "edit", MINE)


def test_tls_with_a_client_certificate(make, start, veto_policy, certificate, monkeypatch):
    cert, key = certificate
    flags = [
        "--tls-cert",
        cert,
        "--tls-key",
        key,
        "--tls-client-ca",
        cert,
        "--admin",
        "127.0.0.1:0",
    ]
    address = listeners(start(VETO, "serve", veto_policy, "--grpc", "127.0.0.1:0", *flags))["grpc"]
    monkeypatch.setenv("VETO_ADDRESS", f"https://{address}")
    monkeypatch.setenv("VETO_CA_FILE", str(cert))
    assert make(timeout=60, cert_file=cert, key_file=key).check("ann", "edit", MINE)
    with pytest.raises(NoAnswer):
        make(timeout=0.5).check("ann", "edit", MINE)


def test_an_apps_own_tests_get_the_fixture_and_a_broken_policy_is_named(tmp_path):
    (tmp_path / "rules").mkdir()
    (tmp_path / "pytest.ini").write_text("[pytest]\nveto_policy = rules\n")
    (tmp_path / "test_app.py").write_text(
        "def test_it(veto):\n    assert veto.check('ann', 'read', 'x')\n"
    )
    rule = {"id": "a", "effect": "allow", "subjects": "ann", "actions": "read", "resources": "*"}
    for effect, said in [("allow", "1 passed"), ("alow", "the policy does not load")]:
        (tmp_path / "rules/a.yaml").write_text(
            json.dumps({"version": 1, "rules": [rule | {"effect": effect}]})
        )
        ran = subprocess.run(
            [sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True
        )
        assert said in ran.stdout


def test_it_works_when_installed_from_a_git_url_with_its_oldest_dependencies(veto_sidecar):
    question = "actions({'roles': ['viewer']}, 'doc:1')"
    program = f"from veto_client import Client; print(Client(timeout=60).{question})"
    python = Path(os.environ["VETO_CLIENTS"], "python/git/bin/python")
    assert subprocess.check_output([python, "-I", "-c", program], text=True) == "['view']\n"
