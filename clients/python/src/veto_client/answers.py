"""What the sidecar answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NoReturn


@dataclass(frozen=True)
class Decision:
    """It is true if the request is allowed, and false if it is denied."""

    allowed: bool
    cause: str
    """Such as `allow_rule`, `deny_rule` or `no_match`."""
    rule_id: str
    reason: str
    metadata: Mapping[str, str]
    missing_attributes: tuple[str, ...]
    revision: str

    def __bool__(self) -> bool:
        return self.allowed


class Decisions(list[Decision]):
    """The answers to a batch, in order. A list of denials must not pass for true."""

    def __bool__(self) -> NoReturn:
        raise TypeError("a batch is neither true nor false: use all(), any() or one of its items")


@dataclass(frozen=True)
class Plan:
    """SQL that selects the allowed rows. It is right for every `kind`."""

    kind: Literal["none", "all", "some"]
    predicate: str
    """In brackets, to go after WHERE."""
    parameters: tuple[str | float | bool, ...]
    superset: bool
    """Whether it may select too many rows, so that each must be checked."""
    missing_attributes: tuple[str, ...]
    revision: str

    def __bool__(self) -> NoReturn:
        raise TypeError("a plan is neither true nor false: run its predicate, or read its kind")
