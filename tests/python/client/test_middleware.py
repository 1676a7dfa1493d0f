"""The middleware and the FastAPI dependency, each in a real server."""

import asyncio
import json
import pickle
from typing import Annotated
from wsgiref import simple_server

import pytest
from conftest import logged
from fastapi import FastAPI, Header, Response
from veto_client import AsyncClient, Client, Denied, Resource, VetoError, asgi, wsgi
from veto_client.fastapi import requires
from web_servers import by_uvicorn, by_werkzeug, send
from werkzeug import serving


def user(x_user: Annotated[str | None, Header()] = None):
    return x_user


def document(id: int):
    return Resource("doc", id, attributes={"owner": "ann", "archived": id == 2})


def serve_wsgi(make_server):
    def hello(_, start_response):
        start_response("200 OK", [])
        return [b'"hello"']

    app = wsgi.VetoMiddleware(
        hello, client=Client(timeout=3), subject=lambda it: it.get("HTTP_X_USER")
    )
    return by_werkzeug(app, make_server)


def serve_asgi(as_dependency):
    app, veto = FastAPI(), AsyncClient(timeout=3)
    if not as_dependency:
        app.add_middleware(
            asgi.VetoMiddleware,
            client=veto,
            subject=lambda scope: dict(scope["headers"]).get(b"x-user", b"").decode(),
        )
    app.get("/docs/{id}", dependencies=[requires(veto, "edit", subject=user, resource=document)])(
        lambda: "hello"
    )
    guards = [requires(veto, subject=user, environment=lambda: {"a": 1})] if as_dependency else []
    app.get("/{rest:path}", dependencies=guards)(lambda: "hello")
    return by_uvicorn(app)


SERVERS = {
    "wsgi with the raw path": lambda: serve_wsgi(serving.make_server),
    "wsgi without it": lambda: serve_wsgi(simple_server.make_server),
    "asgi": lambda: serve_asgi(False),
    "fastapi": lambda: serve_asgi(True),
}


def get(port, path, **headers):
    status, body = send(port, path, {"x-user": "ann", **headers})
    return status, json.loads(body)


@pytest.mark.parametrize("kind", SERVERS)
def test_it_judges_the_path_as_sent_and_fails_closed(kind, veto_sidecar):
    with SERVERS[kind]() as port:
        assert get(port, "/a%20b/%C3%A9?to=/admin/../") == (200, "hello")
        assert get(port, "/admin/users") == (403, {"detail": "Not <you>."})
        for path in [
            "/%61dmin/users",
            "/a/%2e%2e/admin/users",
            "/admin%2Fusers",
            "/admin;x/users",
            "/%ff",
        ]:
            assert get(port, path)[0] == 403, path
        assert get(port, "/a", **{"x-user": "bob"})[0] == 403
        assert get(port, "/a", host="Internal.Example:80")[0] == 403
        get(port, "/traced", **{"x-request-id": "r-1"})
        assert logged(veto_sidecar, "/traced")["request_id"] == "r-1"
        veto_sidecar.kill()
        assert get(port, "/a") == (503, {"detail": "Authorization is unavailable."})


def test_the_dependency_takes_its_resource_from_another(veto_sidecar):
    with serve_asgi(True) as port:
        assert get(port, "/docs/1") == (200, "hello")
        assert get(port, "/docs/2") == (403, {"detail": "It is archived."})


@pytest.mark.parametrize("has_middleware", [False, True])
def test_require_in_a_fastapi_handler_answers_as_the_middleware_does(has_middleware, veto_sidecar):
    app, veto, async_veto = FastAPI(), Client(timeout=3), AsyncClient(timeout=3)
    if has_middleware:
        app.add_middleware(asgi.VetoMiddleware, client=async_veto, subject=lambda _: "ann")

    @app.get("/blocking/{id}")
    def blocking(id: int):
        return veto.require("ann", "edit", document(id)).rule_id

    @app.get("/awaiting/{id}")
    async def awaiting(id: int):
        return (await async_veto.require("ann", "edit", document(id))).rule_id

    with by_uvicorn(app) as port:
        for route in "blocking", "awaiting":
            assert send(port, f"/{route}/1", {}) == (200, b'"owners"')
            assert send(port, f"/{route}/2", {}) == (403, b'{"detail":"It is archived."}')
        veto_sidecar.kill()
        assert get(port, "/awaiting/1") == (503, {"detail": "Authorization is unavailable."})


@pytest.mark.parametrize("handled", [Denied, VetoError])
def test_an_apps_own_handler_for_a_denial_comes_first(handled, veto):
    def hide(_, error):
        copy = pickle.loads(pickle.dumps(error))
        return Response(f"{copy.decision.rule_id}: {copy}", 404)

    app = FastAPI(exception_handlers={handled: hide})
    app.get("/")(lambda: veto.require("ann", "edit", document(2)))
    with by_uvicorn(app) as port:
        assert send(port, "/", {}) == (404, b"archived: It is archived.")


def test_a_denied_websocket_is_closed_before_the_app_sees_it(veto_sidecar):
    seen = []

    async def record(message, *_):
        seen.append(message["type"])

    middleware = asgi.VetoMiddleware(
        record, client=AsyncClient(timeout=60), subject=lambda _: "ann"
    )
    for path in [b"/chat", b"/admin/chat"]:
        scope = {"type": "websocket", "raw_path": path, "headers": [(b"host", b"a")]}
        asyncio.run(middleware(scope, None, record))
    assert seen == ["websocket", "websocket.close"]


def test_a_deny_also_counts_on_the_path_below_a_mount_prefix(veto_sidecar):
    def by_wsgi(prefix, path):
        statuses = []
        app = wsgi.VetoMiddleware(
            lambda _, start: start("200 OK", []), client=Client(timeout=60), subject=lambda _: "ann"
        )
        environ = {
            "REQUEST_METHOD": "GET",
            "HTTP_HOST": "a",
            "SCRIPT_NAME": prefix,
            "PATH_INFO": path,
        }
        app(environ, lambda status, _: statuses.append(int(status[:3])))
        return statuses[0]

    def by_asgi(prefix, path):
        sent = []

        async def send(message):
            sent.append(message)

        app = asgi.VetoMiddleware(
            lambda *_: send({"status": 200}),
            client=AsyncClient(timeout=60),
            subject=lambda _: "ann",
        )
        scope = {
            "type": "http",
            "root_path": prefix,
            "path": prefix + path,
            "headers": [(b"host", b"a")],
        }
        asyncio.run(app(scope, None, send))
        return sent[0]["status"]

    for status in by_wsgi, by_asgi:
        assert [status("/api", "/a"), status("/api", "/admin/a"), status("/admin", "/a")] == [
            200,
            403,
            403,
        ]


def test_a_client_of_the_wrong_kind_is_refused():
    for build in [
        lambda: wsgi.VetoMiddleware(None, client=AsyncClient(), subject=user),
        lambda: asgi.VetoMiddleware(None, client=Client(), subject=user),
        lambda: requires(Client(), subject=user),
    ]:
        with pytest.raises(TypeError, match="needs a veto_client"):
            build()
