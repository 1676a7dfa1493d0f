"""A dependency for FastAPI's routes."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request

from . import _environment, _http, _paths
from ._connection import require_kind
from .answers import Decision
from .asyncio_client import AsyncClient
from .errors import VetoError
from .questions import Context
from .questions import Request as Question
from .tracing import trace


async def _nothing() -> None:
    return None


def requires(
    client: AsyncClient,
    action: str | None = None,
    *,
    subject: Callable[..., Any],
    resource: Callable[..., Any] | None = None,
    tenant: Callable[..., Any] = _nothing,
    environment: Callable[..., Any] = _nothing,
) -> Any:
    """A `Depends` that answers 403 for a denial, or 503 without the sidecar.

    The keyword arguments are dependencies too, so they can take path parameters or a session.
    Without an action and a resource, it asks about the method and the path. What `environment`
    gives goes on top of `host` and `ip`.
    """
    require_kind(client, AsyncClient)

    async def check(
        request: Request,
        veto_subject: Annotated[Any, Depends(subject)],
        veto_resource: Annotated[Any, Depends(resource or _nothing)],
        veto_tenant: Annotated[Any, Depends(tenant)],
        veto_environment: Annotated[Any, Depends(environment)],
    ) -> Decision:
        asked = _paths.Readings([veto_resource], []) if resource else _paths.of_asgi(request.scope)
        usual = _environment.of_asgi(request.scope)
        context = Context(tenant=veto_tenant, environment={**usual, **(veto_environment or {})})
        what = request.method if action is None else action
        try:
            with trace(request.headers.get("x-request-id"), request.headers.get("traceparent")):
                questions = [Question(veto_subject, what, it, **context) for it in asked.all()]
                return asked.enforce(await client.batch(questions))
        except VetoError as error:
            raise HTTPException(*_http.refusal(error)) from error

    return Depends(check)
