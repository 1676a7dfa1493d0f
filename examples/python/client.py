"""A check, a batch, and loading only the attributes that a decision needs.

With policies/quickstart served: python examples/python/client.py [127.0.0.1:9191 | unix:///PATH]
"""

import sys
from typing import Any

import grpc
from veto_api import messages, services

DATABASE = {"plan": {"owner": "alice", "size": 12}}


def ask(subject: str, action: str) -> Any:
    return messages.AuthorizeRequest(
        subject={"id": subject}, action=action, resource={"type": "document", "id": "plan"}
    )


def main(address: str = "127.0.0.1:9191") -> None:
    veto = services.AuthorizationServiceStub(grpc.insecure_channel(address))

    print("check:", veto.Authorize(ask("bob", "read"), timeout=5).allowed)

    batch = messages.AuthorizeBatchRequest(requests=[ask("alice", "read"), ask("mallory", "read")])
    print("batch:", *(answer.allowed for answer in veto.AuthorizeBatch(batch, timeout=5).responses))

    request = ask("alice", "edit")
    answer = veto.Authorize(request, timeout=5)
    if answer.missing_attributes:
        print("loading:", *answer.missing_attributes)
        row = DATABASE[request.resource.id]
        request.resource.attributes.update(
            {key: row[key] for key in row if f"resource.{key}" in answer.missing_attributes}
        )
        answer = veto.Authorize(request, timeout=5)
    print("lazy:", answer.allowed)


if __name__ == "__main__":
    main(*sys.argv[1:])
