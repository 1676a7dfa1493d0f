"""Building the kustomizations of deploy/kubernetes, and finding Veto's pod in them."""

import subprocess

import yaml
from conftest import ROOT
from programs import program

KUBERNETES = ROOT / "deploy/kubernetes"
WITH_PODS = ["configmap", "git-sync", "registry", "istio", "envoy-gateway", "shared"]


def build_all(overlay):
    built = subprocess.check_output([program("kubectl"), "kustomize", KUBERNETES / overlay])
    return list(yaml.safe_load_all(built))


def build(overlay):
    return {resource["kind"]: resource for resource in build_all(overlay)}


def pod_of(resources):
    if "Deployment" in resources:
        return resources["Deployment"]["spec"]["template"]["spec"]
    patch = resources["EnvoyProxy"]["spec"]["provider"]["kubernetes"]["envoyDeployment"]
    return {"initContainers": patch["initContainers"], "containers": [], **patch["pod"]}


def sidecars_of(pod):
    """Veto is the last. Where it is not a sidecar, it is the only container."""
    return pod.get("initContainers") or pod["containers"]
