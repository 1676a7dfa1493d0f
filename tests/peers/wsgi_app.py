"""A WSGI app that answers with the request's headers, as WSGI gives them to it."""

import json
from wsgiref.simple_server import make_server


def app(environ, start_response):
    headers = {name: value for name, value in environ.items() if name.startswith("HTTP_")}
    body = json.dumps(headers).encode()
    start_response("200 OK", [("Content-Length", str(len(body)))])
    return [body]


with make_server("127.0.0.1", 0, app) as server:
    print(f"127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
