"""Asking the built sidecar for plans and decisions."""

from google.protobuf import json_format
from veto_client._generated import authorization_pb2 as messages


def column(name, kind="string", **others):
    return {"name": name, "type": f"COLUMN_TYPE_{kind.upper()}", **others}


def related(table, name, kind, foreign_key, parent):
    parent_table, parent_key = parent.split(".")
    link = {"foreign_key": foreign_key, "parent_table": parent_table, "parent_key": parent_key}
    return column(name, kind, table=table, related=link)


def parameters(plan):
    return [json_format.MessageToDict(value) for value in plan.sql.parameters]


class Sidecar:
    def __init__(self, address, channel):
        self.address, self.channel = address, channel

    def call(self, method, request):
        encoded = self.channel.unary_unary(f"/veto.v1.AuthorizationService/{method}")(
            request.SerializeToString(), timeout=60
        )
        return getattr(messages, f"{method}Response").FromString(encoded)

    def plan(self, **request):
        return self.call("Plan", messages.PlanRequest(**request))

    def allows(self, resources, **request):
        """For each resource, whether `Authorize` allows it."""
        shared, batch = messages.AuthorizeRequest(**request), messages.AuthorizeBatchRequest()
        for resource in resources:
            item = batch.requests.add()
            item.CopyFrom(shared)
            item.resource.CopyFrom(resource)
        return [it.allowed for it in self.call("AuthorizeBatch", batch).responses]
