"""The errors that a web framework should answer with a status of their own."""

import sys

from .answers import Decision
from .errors import Denied, NoAnswer


def denied(decision: Decision) -> Denied:
    if _has_starlette():
        from . import _starlette

        return _starlette.Denied(decision)
    return Denied(decision)


def no_answer(message: str) -> NoAnswer:
    if _has_starlette():
        from . import _starlette

        return _starlette.NoAnswer(message)
    return NoAnswer(message)


def _has_starlette() -> bool:
    """Whether the app has imported it. This package does not depend on it."""
    return "starlette.exceptions" in sys.modules
