"""The client for Veto, an authorization sidecar."""

from .answers import Decision, Decisions, Plan
from .asyncio_client import AsyncClient
from .client import Client
from .errors import Denied, InvalidRequest, NoAnswer, NoPlan, VetoError
from .questions import Column, Related, Request, Resource, Subject
from .tracing import trace

__all__ = [
    "AsyncClient",
    "Client",
    "Column",
    "Decision",
    "Decisions",
    "Denied",
    "InvalidRequest",
    "NoAnswer",
    "NoPlan",
    "Plan",
    "Related",
    "Request",
    "Resource",
    "Subject",
    "VetoError",
    "trace",
]
