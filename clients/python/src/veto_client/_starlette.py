"""Errors that Starlette and FastAPI answer with their status, and not with a 500.

Those frameworks choose a handler by an error's classes, in order. So an app's own handler for
`Denied` or `VetoError` comes before the one for `HTTPException`.
"""

from starlette.exceptions import HTTPException

from . import _http, errors
from .answers import Decision


class Denied(errors.Denied, HTTPException):
    def __init__(self, decision: Decision) -> None:
        self.args, self.decision = (decision,), decision
        HTTPException.__init__(self, *_http.status_and_detail(self))

    __repr__ = Exception.__repr__


class NoAnswer(errors.NoAnswer, HTTPException):
    def __init__(self, message: str) -> None:
        self.args = (message,)
        HTTPException.__init__(self, *_http.status_and_detail(self))

    __str__ = Exception.__str__
    __repr__ = Exception.__repr__
