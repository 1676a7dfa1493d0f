"""Veto's messages and client, compiled from the proto at import.

It needs the packages grpcio and grpcio-tools. A real app generates this code when it is built.
"""

import sys
from pathlib import Path

import grpc

sys.path.append(str(Path(__file__).resolve().parents[2] / "proto"))
messages, services = grpc.protos_and_services("veto/v1/authorization.proto")
