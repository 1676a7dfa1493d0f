"""A dependency for FastAPI's routes."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request

from . import _http
from .answers import Decision
from .asyncio_client import AsyncClient
from .errors import VetoError
from .questions import Resource
from .tracing import trace


async def _path(request: Request) -> Resource:
    return _http.asgi_path(request.scope)


async def _environment(request: Request) -> dict[str, Any]:
    return _http.asgi_environment(request.scope)


async def _nothing() -> None:
    return None


def requires(
    client: AsyncClient,
    action: str | None = None,
    *,
    subject: Callable[..., Any],
    resource: Callable[..., Any] = _path,
    tenant: Callable[..., Any] = _nothing,
    environment: Callable[..., Any] = _environment,
) -> Any:
    """A `Depends` that answers 403 for a denial, or 503 without the sidecar.

    The keyword arguments are dependencies too, so they can take path parameters or a session.
    Without an action and a resource, it asks about the method and the path.
    """

    async def check(
        request: Request,
        veto_subject: Annotated[Any, Depends(subject)],
        veto_resource: Annotated[Any, Depends(resource)],
        veto_tenant: Annotated[Any, Depends(tenant)],
        veto_environment: Annotated[Any, Depends(environment)],
    ) -> Decision:
        try:
            with trace(request.headers.get("x-request-id"), request.headers.get("traceparent")):
                return await client.require(
                    veto_subject,
                    request.method if action is None else action,
                    veto_resource,
                    tenant=veto_tenant,
                    environment=veto_environment,
                )
        except VetoError as error:
            raise HTTPException(*_http.refusal(error)) from error

    return Depends(check)
