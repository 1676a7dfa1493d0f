"""A WSGI app behind middleware that asks Veto about every request.

With policies/quickstart served: python examples/python/middleware.py [127.0.0.1:9191 [PORT]]
"""

import sys
from collections.abc import Iterable
from wsgiref.simple_server import make_server
from wsgiref.types import StartResponse, WSGIEnvironment

from veto_client import Client
from veto_client.wsgi import VetoMiddleware


def hello(_: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    start_response("200 OK", [("Content-Type", "text/plain")])
    return [b"hello from the app"]


def signed_in_user(environ: WSGIEnvironment) -> str | None:
    # A stand-in for your own authentication. Never take the subject from the client's word.
    return environ.get("HTTP_X_USER")


def main(address: str | None = None, port: str = "8080") -> None:
    app = VetoMiddleware(hello, client=Client(address), subject=signed_in_user)
    server = make_server("127.0.0.1", int(port), app)
    print(f"listening on 127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
