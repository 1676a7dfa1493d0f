"""An app that is mounted at /api, in each of the ways that servers and frameworks have."""

import pytest
from fastapi import FastAPI, Request
from flask import Flask
from veto_client import AsyncClient, Client, asgi, wsgi
from veto_client.fastapi import requires
from web_servers import by_hypercorn, by_uvicorn, by_waitress, by_werkzeug, send
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.middleware.proxy_fix import ProxyFix

pytestmark = pytest.mark.filterwarnings("ignore:The `root_path` parameter is deprecated")


def flask_app():
    app = Flask(__name__)
    app.get("/<path:rest>")(lambda rest: rest)
    return app


def guard_wsgi(app):
    return wsgi.VetoMiddleware(app, client=Client(timeout=60), subject=lambda it: it["HTTP_X_USER"])


def fastapi_app(guard=None, **options):
    def user(request: Request):
        return request.headers["x-user"]

    app = FastAPI(**options)
    guards = [requires(AsyncClient(timeout=60), subject=user)] if guard == "dependency" else []
    app.get("/{rest:path}", dependencies=guards)(lambda rest: rest)
    if guard == "middleware":
        app.add_middleware(guard_asgi)
    return app


def guard_asgi(app):
    return asgi.VetoMiddleware(
        app,
        client=AsyncClient(timeout=60),
        subject=lambda scope: dict(scope["headers"])[b"x-user"].decode(),
    )


def mounting(inner, at, **options):
    app = FastAPI(**options)
    app.mount(at, inner)
    return app


# A proxy has taken the prefix off, and the path that arrives lacks it.
STRIPPED = {
    "FastAPI": lambda: by_uvicorn(fastapi_app("middleware", root_path="/api")),
    "FastAPI, dependency": lambda: by_uvicorn(fastapi_app("dependency", root_path="/api/")),
    "FastAPI, wrapped": lambda: by_uvicorn(guard_asgi(fastapi_app(root_path="/api"))),
    "hypercorn": lambda: by_hypercorn(fastapi_app("middleware"), root_path="/api"),
    "waitress": lambda: by_waitress(guard_wsgi(flask_app()), url_prefix="/api"),
}
# The path that the middleware gets has the prefix. Each comes with what the caller sends of it.
WHOLE = {
    "uvicorn": ("", lambda: by_uvicorn(fastapi_app("middleware"), root_path="/api")),
    "FastAPI": ("/api", STRIPPED["FastAPI"]),
    "hypercorn": ("/api", STRIPPED["hypercorn"]),
    "waitress": ("/api", STRIPPED["waitress"]),
    "Mount": ("/api", lambda: by_uvicorn(mounting(fastapi_app("middleware"), "/api"))),
    "DispatcherMiddleware": (
        "/api",
        lambda: by_werkzeug(DispatcherMiddleware(Flask("x"), {"/api": guard_wsgi(flask_app())})),
    ),
}


def status(port, user, path, prefix=None):
    announced = {"x-forwarded-prefix": prefix} if prefix else {}
    return send(port, path, {"x-user": user} | announced)[0]


def assert_rules_for_the_whole_path_hold(port, start):
    assert status(port, "ann", f"{start}/a%20b") == 200
    for path in ["/staff/x", "/%73taff/x", "/staff", "/admin/x", "/staff%2Fx"]:
        assert status(port, "ann", start + path) == 403, path
    assert status(port, "cy", f"{start}/reports/1") == 200
    assert status(port, "cy", f"{start}/other") == 403


@pytest.mark.parametrize("kind", STRIPPED)
def test_a_prefix_that_was_taken_off_is_put_back(kind, veto_sidecar):
    with STRIPPED[kind]() as port:
        assert_rules_for_the_whole_path_hold(port, "")
        assert status(port, "di", "/reports/1") == 200


@pytest.mark.parametrize("kind", WHOLE)
def test_an_allow_without_the_prefix_does_not_count_where_the_path_has_it(kind, veto_sidecar):
    start, serve = WHOLE[kind]
    with serve() as port:
        assert_rules_for_the_whole_path_hold(port, start)
        assert status(port, "di", f"{start}/reports/1") == 403


def test_a_mount_inside_a_stripped_prefix(veto_sidecar):
    inner = guard_wsgi(flask_app())
    mounts = DispatcherMiddleware(Flask("x"), {"/staff": inner, "/reports": inner})
    with by_werkzeug(ProxyFix(mounts, x_prefix=1)) as port:
        assert [status(port, "ann", it, "/api") for it in ["/staff/x", "/reports/1"]] == [403, 200]
    app = mounting(fastapi_app("middleware"), "/staff", root_path="/api")
    app.mount("/reports", fastapi_app("middleware"))
    with by_uvicorn(app) as port:
        assert [status(port, "ann", "/staff/x"), status(port, "cy", "/reports/1")] == [403, 200]


def with_prefix_from_header(app):
    async def fixed(scope, receive, send):
        prefix = dict(scope.get("headers", ())).get(b"x-forwarded-prefix", b"")
        await app(scope | {"root_path": prefix.decode()}, receive, send)

    return fixed


ANNOUNCED = {
    "ProxyFix": lambda: by_werkzeug(ProxyFix(guard_wsgi(flask_app()), x_prefix=1)),
    "ProxyFix, further in": lambda: by_werkzeug(guard_wsgi(ProxyFix(flask_app(), x_prefix=1))),
    "ASGI": lambda: by_uvicorn(with_prefix_from_header(fastapi_app("middleware"))),
}


@pytest.mark.parametrize("kind", ANNOUNCED)
def test_a_prefix_from_a_header_counts_for_denies_alone(kind, veto_sidecar):
    with ANNOUNCED[kind]() as port:
        assert status(port, "ann", "/a", "/api") == 200
        assert status(port, "di", "/reports/1", "/api") == 200
        assert status(port, "ann", "/staff/x", "/api") == 403
        assert status(port, "ann", "/admin/x", "/other") == 403
        # The caller may have chosen it.
        assert status(port, "cy", "/other", "/api/reports") == 403


@pytest.mark.parametrize("kind", ["FastAPI", "FastAPI, dependency", "FastAPI, wrapped"])
def test_a_header_does_not_change_fastapis_own_prefix(kind, veto_sidecar):
    with STRIPPED[kind]() as port:
        assert status(port, "cy", "/reports/1", "/api") == 200
        assert status(port, "cy", "/other", "/api/reports") == 403


def test_a_deny_counts_on_a_path_that_earlier_middleware_rewrote(veto_sidecar):
    guarded = guard_wsgi(flask_app())

    def without_language(environ, start_response):
        environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix("/en")
        return guarded(environ, start_response)

    with by_werkzeug(without_language) as port:
        assert status(port, "ann", "/en/a") == 200
        assert status(port, "ann", "/en/admin/x") == 403
        assert status(port, "di", "/en/reports/1") == 403
