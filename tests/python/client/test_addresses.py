"""The middleware gives conditions the host and the address that the sidecar's own door does."""

import asyncio
import json

import pytest
import yaml
from conftest import ROOT, VETO, listeners
from fastapi import FastAPI, Request
from veto_client import AsyncClient, Client, asgi, wsgi
from veto_client.fastapi import requires
from web_servers import by_uvicorn, by_werkzeug, send

CASES = json.loads((ROOT / "tests/node/addresses.json").read_text())
HEADERS = {"host": "host", "ip": "x-forwarded-for"}


def serve_wsgi():
    def hello(_, start_response):
        start_response("200 OK", [])
        return [b"hello"]

    app = wsgi.VetoMiddleware(
        hello, client=Client(timeout=60), subject=lambda it: it["HTTP_X_USER"]
    )

    def behind_a_proxy(environ, start_response):
        environ["REMOTE_ADDR"] = environ.get("HTTP_X_FORWARDED_FOR", "::1")
        return app(environ, start_response)

    return by_werkzeug(behind_a_proxy)


def serve_asgi(as_dependency):
    def user(request: Request):
        return request.headers["x-user"]

    app, veto = FastAPI(), AsyncClient(timeout=60)
    guards = [requires(veto, subject=user)] if as_dependency else []
    app.get("/{rest:path}", dependencies=guards)(lambda: "hello")
    if not as_dependency:
        app.add_middleware(asgi.VetoMiddleware, client=veto, subject=lambda it: user(Request(it)))
    return by_uvicorn(app, forwarded_allow_ips="*")


@pytest.mark.parametrize("name", HEADERS)
@pytest.mark.parametrize(
    "serve_app",
    [serve_wsgi, lambda: serve_asgi(False), lambda: serve_asgi(True)],
    ids=["wsgi", "asgi", "fastapi"],
)
def test_each_has_one_spelling_and_a_malformed_one_lifts_no_deny(serve_app, name, veto_sidecar):
    with serve_app() as port:
        harmless = {"x-user": "ann", HEADERS[name]: "192.0.2.1"}
        assert send(port, f"/guarded/{name}", harmless)[0] == 200
        for sent, seen in CASES[name].items():
            path, expected = (f"/{name}", 200) if seen else (f"/guarded/{name}", 403)
            headers = {"x-user": seen or "ann", HEADERS[name]: sent}
            assert send(port, path, headers)[0] == expected, sent


@pytest.mark.parametrize("hosts", [[b"a.example", b"admin.example.com"], [b""], [b"a" * 261]])
def test_a_host_that_most_servers_would_stop_lifts_no_deny_either(hosts, veto_sidecar):
    sent = []

    async def record(message):
        sent.append(message)

    app = asgi.VetoMiddleware(
        lambda *_: record({"status": 200}), client=AsyncClient(timeout=60), subject=lambda _: "ann"
    )
    scope = {"type": "http", "path": "/guarded/host", "headers": [(b"host", it) for it in hosts]}
    asyncio.run(app(scope, None, record))
    assert sent[0]["status"] == 403


@pytest.mark.parametrize("address", ["", "localhost", "<local>", "unix:", "testclient"])
def test_a_caller_without_an_ip_address_is_not_denied_for_anothers(address, veto_sidecar):
    app = wsgi.VetoMiddleware(
        lambda *_: ["hello"], client=Client(timeout=60), subject=lambda _: "ann"
    )
    environ = {"REQUEST_METHOD": "GET", "PATH_INFO": "/guarded/ip", "REMOTE_ADDR": address}
    assert app(environ, lambda *_: None) == ["hello"]


@pytest.mark.parametrize("name", HEADERS)
def test_the_cases_are_what_the_sidecars_door_does(name, start, tmp_path):
    rule = {"effect": "allow", "subjects": "*", "actions": "GET"}
    same = f'environment.{name} == environment.headers["x-seen"]'
    rules = [
        rule | {"id": "same", "resources": "/same", "condition": same},
        rule
        | {"id": "readable", "resources": "/readable", "condition": f"has(environment.{name})"},
    ]
    (tmp_path / "policy.yaml").write_text(yaml.dump({"version": 1, "rules": rules}))
    flags = ["--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0", "--admin", "127.0.0.1:0"]
    sidecar = start(VETO, "serve", tmp_path, *flags, "--log-decisions", "none")
    port = int(listeners(sidecar)["http"].rpartition(":")[2])
    for sent, seen in CASES[name].items():
        path, expected = ("/same", 200) if seen else ("/readable", 403)
        headers = {"x-forwarded-method": "GET", "x-forwarded-uri": path, "x-seen": seen or ""}
        headers["x-forwarded-host" if name == "host" else "x-forwarded-for"] = sent
        assert send(port, "/forward-auth", headers)[0] == expected, sent
