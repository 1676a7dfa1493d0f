"""The kustomizations: built, validated, and their arguments run as the user that they name."""

import os
import re
import shutil
import subprocess
import tempfile
import urllib.request
from pathlib import Path

import kubernetes_validate
import pytest
import yaml
from conftest import ROOT, VETO, listeners

OVERLAYS = ["configmap", "git-sync", "istio", "envoy-gateway"]
# No schema of these is at hand.
CUSTOM_GROUPS = ("istio.io", "envoyproxy.io", "gateway.networking.k8s.io")


def build(overlay):
    text = subprocess.check_output(["kubectl", "kustomize", ROOT / "deploy/kubernetes" / overlay])
    return {resource["kind"]: resource for resource in yaml.safe_load_all(text)}


def pod_of(resources):
    if "Deployment" in resources:
        return resources["Deployment"]["spec"]["template"]["spec"]
    patch = resources["EnvoyProxy"]["spec"]["provider"]["kubernetes"]["envoyDeployment"]
    return {"initContainers": patch["initContainers"], "containers": [], **patch["pod"]}


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_it_is_valid_and_locked_down(overlay):
    resources = build(overlay)
    pod = pod_of(resources)
    for resource in [*resources.values(), {"apiVersion": "v1", "kind": "Pod", "spec": pod}]:
        if not any(group in resource["apiVersion"] for group in CUSTOM_GROUPS):
            kubernetes_validate.validate(resource, "1.33", strict=True)
    volumes = {volume["name"] for volume in pod["volumes"]}
    for container in pod["initContainers"]:
        security = container["securityContext"]
        assert security["readOnlyRootFilesystem"] and security["runAsNonRoot"]
        assert security["capabilities"] == {"drop": ["ALL"]}
        assert container["restartPolicy"] == "Always" and container["resources"]["requests"]
        assert {mount["name"] for mount in container["volumeMounts"]} <= volumes


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_its_arguments_serve_as_a_user_who_cannot_write(overlay, start):
    resources = build(overlay)
    veto = pod_of(resources)["initContainers"][-1]
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        root.chmod(0o755)
        for mount in veto["volumeMounts"]:
            path = root / mount["mountPath"].lstrip("/")
            path.mkdir(parents=True)
            path.chmod(0o755 if mount.get("readOnly") else 0o777)
        policy = root / "etc/veto/policy"
        if "ConfigMap" in resources:
            for name, text in resources["ConfigMap"]["data"].items():
                (policy / name).write_text(text)
            subprocess.run([VETO, "check", "--strict", policy], check=True)
        else:
            shutil.copytree(ROOT / "policies/quickstart", policy / ".worktrees/abc/policies")
            (policy / "current").symlink_to(".worktrees/abc")

        # The paths move under the folder, and the listeners to free ports on loopback.
        moved = [re.sub(r"/(etc|run)/veto", rf"{root}\g<0>", word) for word in veto["args"]]
        arguments = [re.sub(r"[\d.]+:919\d", "127.0.0.1:0", word) for word in moved]
        user = veto["securityContext"]["runAsUser"]
        as_user = {"user": user, "group": user, "extra_groups": []} if os.geteuid() == 0 else {}
        sidecar = start(shutil.copy(VETO, root), *arguments, cwd="/", **as_user)
        addresses = listeners(sidecar)

        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for kind in "startupProbe", "readinessProbe", "livenessProbe":
            probe = veto[kind]["httpGet"]
            assert f"--admin=0.0.0.0:{probe['port']}" in veto["args"]
            assert direct.open(f"http://{addresses['admin']}{probe['path']}").status == 200
        question = ["eval", "--server", addresses["grpc"], "--action", "nothing"]
        assert (
            "no_match" in subprocess.run([VETO, *question], capture_output=True, text=True).stdout
        )
        sidecar.terminate()
        assert sidecar.wait() == 0
