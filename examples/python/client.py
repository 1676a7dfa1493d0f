"""A check, a batch, and loading only the attributes that a decision needs.

With policies/quickstart served: python examples/python/client.py [127.0.0.1:9191 | unix:PATH]
"""

import sys

from veto_client import Client, Request

DATABASE = {"plan": {"owner": "alice", "size": 12}}


def load(names: list[str]) -> dict[str, object]:
    print("loading:", *names)
    return {name: DATABASE["plan"].get(name.removeprefix("resource.")) for name in names}


def main(address: str | None = None) -> None:
    veto = Client(address)
    print("check:", veto.check("bob", "read", "document:plan").allowed)

    batch = veto.batch(Request(user, "read", "document:plan") for user in ["alice", "mallory"])
    print("batch:", *(decision.allowed for decision in batch))

    print("lazy:", veto.check("alice", "edit", "document:plan", loader=load).allowed)


if __name__ == "__main__":
    main(*sys.argv[1:])
