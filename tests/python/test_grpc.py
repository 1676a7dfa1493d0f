"""A stock gRPC client with no options, and Envoy's own message definitions."""

import grpc
import pytest
from conftest import ROOT, VETO, listeners
from envoy.service.auth.v3 import external_auth_pb2
from google.protobuf import descriptor_pool
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)


@pytest.fixture(params=["127.0.0.1:0", "unix:{}/a b.sock"])
def channel(request, start, tmp_path):
    flags = ["--grpc", request.param.format(tmp_path), "--admin", "127.0.0.1:0"]
    sidecar = start(VETO, "serve", ROOT / "policies/quickstart", *flags)
    with grpc.insecure_channel(listeners(sidecar)["grpc"]) as channel:
        yield channel


def test_checks_go_on_while_the_header_table_turns_over(channel):
    check = channel.unary_unary(
        "/envoy.service.auth.v3.Authorization/Check",
        request_serializer=external_auth_pb2.CheckRequest.SerializeToString,
        response_deserializer=external_auth_pb2.CheckResponse.FromString,
    )
    http = {"method": "GET", "path": "/documents/1", "headers": {"x-user": "bob"}}
    request = external_auth_pb2.CheckRequest(attributes={"request": {"http": http}})
    for number in range(300):
        traceparent = ("traceparent", f"%{number}" * (number % 50 + 1))
        response = check(request, metadata=[traceparent, (f"x-{number}", "%" * number)], timeout=30)
        assert response.HasField("status") and response.status.code == 0
    (option,) = response.ok_response.headers
    assert (option.header.key, option.header.value) == ("x-veto-subject", "bob")
    assert option.HasField("append") and option.append_action == option.OVERWRITE_IF_EXISTS_OR_ADD


def test_reflection_lists_the_services_and_our_envoy_fields_are_envoys(channel):
    database = ProtoReflectionDescriptorDatabase(channel)
    assert set(database.get_services()) >= {
        "veto.v1.AuthorizationService",
        "envoy.service.auth.v3.Authorization",
        "grpc.health.v1.Health",
    }
    pool = descriptor_pool.DescriptorPool(database)
    service = pool.FindServiceByName("veto.v1.AuthorizationService")
    assert list(service.methods_by_name) == ["Authorize", "AuthorizeBatch", "ListActions", "Plan"]

    def assert_subset(ours, theirs):
        wire = {ours.fields[0].TYPE_ENUM: ours.fields[0].TYPE_INT32}
        for field in ours.fields:
            real = theirs.fields_by_name[field.name]
            assert (field.number, field.is_repeated) == (real.number, real.is_repeated)
            assert wire.get(field.type, field.type) == wire.get(real.type, real.type)
            if field.message_type and not field.message_type.full_name.startswith("google."):
                assert_subset(field.message_type, real.message_type)

    for message in external_auth_pb2.CheckRequest, external_auth_pb2.CheckResponse:
        assert_subset(pool.FindMessageTypeByName(message.DESCRIPTOR.full_name), message.DESCRIPTOR)


def test_reflection_answers_an_unknown_symbol_and_goes_on(channel):
    ask = reflection_pb2.ServerReflectionRequest
    requests = [ask(file_containing_symbol="no.Such"), ask(list_services="")]
    stub = reflection_pb2_grpc.ServerReflectionStub(channel)
    unknown, listed = stub.ServerReflectionInfo(iter(requests), timeout=30)
    assert unknown.error_response.error_code == grpc.StatusCode.NOT_FOUND.value[0]
    assert unknown.original_request == requests[0]
    assert listed.list_services_response.service
