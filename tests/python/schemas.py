"""Checking Kubernetes resources against published schemas. An unknown key is an error too."""

import importlib
import json
import subprocess
import tempfile
from pathlib import Path

import kubernetes_validate
from conftest import ROOT

NODE = ROOT / "target/node"
PACKAGES = {"gateway.networking.k8s.io": "gateway-api", "gateway.envoyproxy.io": "envoy-gateway"}


def validate(resources):
    for resource in resources:
        group, _, version = resource["apiVersion"].partition("/")
        if group.endswith(".istio.io"):
            validate_istio(resource, group.removesuffix(".istio.io"), version)
        elif group not in PACKAGES:
            kubernetes_validate.validate(resource, "1.33", strict=True)
    if of_gateways := [it for it in resources if it["apiVersion"].split("/")[0] in PACKAGES]:
        validate_gateway_kinds(of_gateways)


def validate_istio(resource, group, version):
    module = importlib.import_module(f"cloudcoil.models.istio.{group}.{version}")
    parsed = getattr(module, resource["kind"]).model_validate(resource)
    # The model drops the keys that it does not know.
    assert parsed.model_dump(mode="json", by_alias=True, exclude_unset=True) == resource, resource


def validate_gateway_kinds(resources):
    """The packages' types find unknown keys, and their validators wrong values."""
    lines = []
    for n, it in enumerate(resources):
        package = PACKAGES[it["apiVersion"].split("/")[0]]
        module = f"@kubernetes-models/{package}/{it['apiVersion']}/{it['kind']}"
        fields = json.dumps({"metadata": it["metadata"], "spec": it["spec"]})
        lines += [
            f'import {{ {it["kind"]} as Kind{n} }} from "{module}";',
            f"new Kind{n}({fields}).validate();",
        ]
    with tempfile.TemporaryDirectory(dir=NODE) as folder:
        Path(folder, "check.mts").write_text("\n".join(lines))
        options = ["--skipLibCheck", "--module", "node16", "--target", "es2022"]
        for command in [
            [NODE / "node_modules/.bin/tsc", *options, "check.mts"],
            ["node", "check.mjs"],
        ]:
            ran = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert ran.returncode == 0, ran.stdout + ran.stderr[-2_000:]
