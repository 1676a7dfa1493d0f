"""WSGI middleware that asks Veto about every request, and fails closed.

With policies/quickstart served: python examples/python/middleware.py [127.0.0.1:9191 [PORT]]
"""

import sys
from collections.abc import Iterable
from urllib.parse import quote
from wsgiref.simple_server import make_server
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import grpc
from veto_api import messages, services


def guard(app: WSGIApplication, address: str) -> WSGIApplication:
    veto = services.AuthorizationServiceStub(grpc.insecure_channel(address))

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # WSGI has decoded the path, and Veto takes it as it is on the wire.
        path = quote(environ.get("SCRIPT_NAME", "") + environ["PATH_INFO"], encoding="latin-1")
        question = messages.AuthorizeRequest(
            # A stand-in for your own authentication. Never take the subject from the client's word.
            subject={"id": environ.get("HTTP_X_USER", "")},
            action=environ["REQUEST_METHOD"],
            resource={"type": "path", "id": path},
        )
        try:
            answer = veto.Authorize(question, timeout=1)
        except grpc.RpcError:
            # An error or a timeout is no answer, and so no access.
            status, body = "503 Service Unavailable", "authorization is unavailable"
        else:
            if answer.allowed:
                return app(environ, start_response)
            status, body = "403 Forbidden", answer.reason
        start_response(status, [("Content-Type", "text/plain; charset=utf-8")])
        return [body.encode()]

    return guarded


def hello(_: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    start_response("200 OK", [("Content-Type", "text/plain")])
    return [b"hello from the app"]


def main(address: str = "127.0.0.1:9191", port: str = "8080") -> None:
    server = make_server("127.0.0.1", int(port), guard(hello, address))
    print(f"listening on 127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
