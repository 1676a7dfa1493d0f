"""Real WSGI and ASGI servers on loopback. Each runs an app in a thread, and gives its port."""

import asyncio
import contextlib
import http.client
import socket
import threading

import hypercorn.asyncio
import uvicorn
import waitress
from werkzeug import serving


@contextlib.contextmanager
def in_thread(run, stop):
    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop()
        thread.join()


@contextlib.contextmanager
def by_werkzeug(app, make_server=serving.make_server):
    with (
        make_server("127.0.0.1", 0, app) as server,
        in_thread(server.serve_forever, server.shutdown),
    ):
        yield server.server_port


@contextlib.contextmanager
def by_waitress(app, **options):
    sockets = {}
    server = waitress.create_server(app, map=sockets, host="127.0.0.1", port=0, **options)

    def stop():
        server.task_dispatcher.shutdown()
        # Its loop ends once it has no socket left.
        server.trigger.pull_trigger(lambda: waitress.wasyncore.close_all(sockets))

    with in_thread(server.run, stop):
        yield int(server.effective_port)


@contextlib.contextmanager
def by_uvicorn(app, **options):
    server = uvicorn.Server(uvicorn.Config(app, log_level="critical", **options))
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        in_thread(lambda: server.run([listener]), lambda: setattr(server, "should_exit", True)),
    ):
        yield listener.getsockname()[1]


@contextlib.contextmanager
def by_hypercorn(app, **options):
    listener, stopped = socket.create_server(("127.0.0.1", 0)), threading.Event()
    port = listener.getsockname()[1]
    config = hypercorn.Config.from_mapping(bind=f"fd://{listener.detach()}", **options)
    serve = hypercorn.asyncio.serve(
        app, config, shutdown_trigger=lambda: asyncio.to_thread(stopped.wait)
    )
    with in_thread(lambda: asyncio.run(serve), stopped.set):
        yield port


def send(port, path, headers):
    """The status and the body of a GET. The path goes as it is written."""
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()
