"""Every error of this package means: do not go on."""

from .answers import Decision


class VetoError(Exception):
    """The base of the others."""


class Denied(VetoError):
    """The policy denies the request."""

    def __init__(self, decision: Decision) -> None:
        super().__init__(decision)
        self.decision = decision

    def __str__(self) -> str:
        return self.decision.reason or f"denied ({self.decision.cause})"


class NoAnswer(VetoError):
    """The sidecar cannot be reached, has no policy yet, failed, or missed the deadline."""


class InvalidRequest(VetoError, ValueError):
    """The request is malformed, or holds a value that cannot be sent."""


class NoPlan(VetoError):
    """A rule has no exact form in SQL, or the plan is past a limit."""
