"""Asking the built sidecar for plans and decisions."""

import sys
from pathlib import Path

import grpc
from google.protobuf import json_format

sys.path.append(str(Path(__file__).resolve().parents[2] / "proto"))
messages, services = grpc.protos_and_services("veto/v1/authorization.proto")


def column(name, kind="string", **others):
    return {"name": name, "type": f"COLUMN_TYPE_{kind.upper()}", **others}


def related(table, name, kind, foreign_key, parent):
    parent_table, parent_key = parent.split(".")
    link = {"foreign_key": foreign_key, "parent_table": parent_table, "parent_key": parent_key}
    return column(name, kind, table=table, related=link)


def parameters(plan):
    return [json_format.MessageToDict(value) for value in plan.sql.parameters]


class Sidecar:
    def __init__(self, channel):
        self.stub = services.AuthorizationServiceStub(channel)

    def plan(self, **request):
        return self.stub.Plan(messages.PlanRequest(**request), timeout=60)

    def allows(self, resources, **request):
        """For each resource, whether `Authorize` allows it."""
        shared, batch = messages.AuthorizeRequest(**request), messages.AuthorizeBatchRequest()
        for resource in resources:
            item = batch.requests.add()
            item.CopyFrom(shared)
            item.resource.CopyFrom(resource)
        return [it.allowed for it in self.stub.AuthorizeBatch(batch, timeout=60).responses]
