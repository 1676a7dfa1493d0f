"""The manifests, put to a real Kubernetes API server, which checks more than a schema can."""

import json
import subprocess
import urllib.request

import pytest
import yaml
from conftest import ROOT, VETO, listeners
from control_plane import free_port, wait_for
from kustomizations import WITH_PODS, build, build_all, pod_of, sidecars_of
from programs import missing, program

CUSTOM_GROUPS = (
    "istio.io",
    "gateway.envoyproxy.io",
    "gateway.networking.k8s.io",
    "cert-manager.io",
)


def built_in(resources):
    return [it for it in resources if not it["apiVersion"].split("/")[0].endswith(CUSTOM_GROUPS)]


def pod(overlay):
    """The overlay's pod, with the example app in the place of a gateway's Envoy."""
    spec = pod_of(build(overlay))
    spec["containers"] = spec["containers"] or pod_of(build("configmap"))["containers"]
    return {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": overlay}, "spec": spec}


@pytest.mark.parametrize("overlay", [*WITH_PODS, "istio-ambient", "ingress-nginx", "webhook"])
def test_its_built_in_kinds_apply_without_a_warning(plane, overlay):
    if overlay == "envoy-gateway":
        plane.kubectl("create", "namespace", "envoy-gateway-system")
    resources = built_in(build_all(overlay))
    assert len(plane.apply(resources).stdout.splitlines()) == len(resources) > 0
    # No pod is behind the webhook's Service.
    plane.kubectl("delete", "validatingwebhookconfigurations", "--all")


@pytest.mark.parametrize("overlay", [*WITH_PODS, "webhook"])
def test_its_pod_meets_the_restricted_standard(plane, overlay):
    namespace = plane.namespace({"pod-security.kubernetes.io/enforce": "restricted"})
    resource = pod(overlay)
    plane.apply([resource], namespace, "--dry-run=server")

    del sidecars_of(resource["spec"])[-1]["securityContext"]["seccompProfile"]
    assert "violates PodSecurity" in plane.apply([resource], namespace, check=False).stderr


def test_a_large_policy_needs_a_server_side_apply(plane):
    namespace, config_map = plane.namespace(), build("configmap")["ConfigMap"]
    config_map["data"]["policy.yaml"] += "#" * 300 * 1024
    plain = plane.kubectl("apply", "--filename=-", namespace, resources=[config_map], check=False)
    assert "Too long" in plain.stderr
    plane.apply([config_map], namespace)


def security_policy(spec):
    kind = {"apiVersion": "gateway.envoyproxy.io/v1alpha1", "kind": "SecurityPolicy"}
    return {**kind, "metadata": {"name": "route"}, "spec": spec}


@pytest.fixture(scope="module")
def refuses(plane):
    """Says whether the route guard refuses a SecurityPolicy in a namespace with some labels."""
    # The guard reads few fields, so this stands in for Envoy Gateway's own definition.
    schema = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
    definition = {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": "securitypolicies.gateway.envoyproxy.io"},
        "spec": {
            "group": "gateway.envoyproxy.io",
            "scope": "Namespaced",
            "names": {"kind": "SecurityPolicy", "plural": "securitypolicies"},
            "versions": [{"name": "v1alpha1", "served": True, "storage": True, "schema": schema}],
        },
    }
    guard = [it for it in build_all("envoy-gateway") if it["kind"].startswith("Validating")]
    plane.apply([definition, *guard])
    guarded = plane.namespace({"veto-gateway": "true"})

    def ask(spec, namespace):
        return plane.apply([security_policy(spec)], namespace, "--dry-run=server", check=False)

    # Both the kind and the guard take effect a moment after they are stored.
    wait_for(lambda: "switch Veto off" in ask({}, guarded).stderr, lambda: ask({}, guarded))

    def is_refused(spec, labels):
        asked = ask(spec, plane.namespace(labels))
        assert asked.returncode == 0 or "switch Veto off" in asked.stderr, asked.stderr
        return asked.returncode != 0

    return is_refused


@pytest.mark.parametrize(
    ("spec", "is_refused"),
    [
        ({"cors": {}}, True),
        ({"cors": {}, "mergeType": "StrategicMerge"}, False),
        ({"cors": {}, "mergeType": "JSONMerge"}, False),
        ({"cors": {}, "mergeType": ""}, True),
        ({"cors": {}, "mergeType": "Replace"}, True),
        ({"cors": {}, "mergeType": "strategicMerge"}, True),
        ({"extAuth": {"failOpen": True}, "mergeType": "JSONMerge"}, True),
    ],
)
def test_the_route_guard_refuses_what_would_switch_veto_off(refuses, spec, is_refused):
    gateway = build("envoy-gateway")["Gateway"]["spec"]
    labels = gateway["listeners"][0]["allowedRoutes"]["namespaces"]["selector"]["matchLabels"]
    assert refuses(spec, labels) == is_refused


def test_the_route_guard_leaves_other_namespaces_alone(refuses):
    assert not refuses(build("envoy-gateway")["SecurityPolicy"]["spec"], {})


@pytest.mark.parametrize(
    ("namespaces", "merge", "is_refused"),
    [
        ({"namespaces": {"from": "All"}}, {}, True),
        ({"namespaces": {"from": "Selector", "selector": {}}}, {}, True),
        ({"namespaces": {"from": "All"}}, {"mergeType": "JSONMerge"}, False),
        ({"namespaces": {"from": "Same"}}, {}, False),
        ({}, {}, False),
    ],
)
def test_the_route_guard_sees_a_policy_that_selects_routes_from_afar(
    refuses, namespaces, merge, is_refused
):
    selectors = [{"kind": "GRPCRoute"}, {"kind": "HTTPRoute", **namespaces}]
    assert refuses({"cors": {}, "targetSelectors": selectors, **merge}, {}) == is_refused


def test_prometheus_finds_veto_in_each_kind_of_pod(plane, start, tmp_path):
    prometheus = program("prometheus")
    if "debian" in subprocess.check_output([prometheus, "--version"], text=True):
        missing("a Prometheus that can discover pods, which Debian's cannot")
    flags = ["--grpc=127.0.0.1:0", "--admin=127.0.0.1:0"]
    admin = listeners(start(VETO, "serve", ROOT / "policies/quickstart", *flags))["admin"]
    namespace = plane.namespace()
    # With no node to run them, all the pods get the address and port of that one process.
    for overlay in WITH_PODS:
        resource = pod(overlay)
        for port in sidecars_of(resource["spec"])[-1]["ports"]:
            if port["containerPort"] == 9192:
                port["containerPort"] = int(admin.rpartition(":")[2])
        plane.apply([resource], namespace)
        status = json.dumps({"status": {"podIP": "127.0.0.1", "podIPs": [{"ip": "127.0.0.1"}]}})
        plane.kubectl("patch", "pod", overlay, namespace, "--subresource=status", "-p", status)

    config = yaml.safe_load((ROOT / "deploy/monitoring/scrape.yaml").read_text())
    config["global"] = {"scrape_interval": "1s"}
    discovery = config["scrape_configs"][0]["kubernetes_sd_configs"][0]
    discovery["kubeconfig_file"] = str(plane.kubeconfig)
    (tmp_path / "prometheus.yml").write_text(json.dumps(config))
    address = f"127.0.0.1:{free_port()}"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"]
    start(prometheus, *flags, f"--web.listen-address={address}", cwd=tmp_path)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def pods_with(metric):
        try:
            with direct.open(f"http://{address}/api/v1/query?query={metric}") as answer:
                series = [it["metric"] for it in json.load(answer)["data"]["result"]]
        except OSError:
            return []
        return sorted((f"--namespace={it['namespace']}", it["pod"]) for it in series)

    expected = sorted((namespace, overlay) for overlay in WITH_PODS)
    wait_for(lambda: pods_with("veto_policy_info") == expected, lambda: pods_with("up"))
    # No other port of those pods is a target.
    with direct.open(f"http://{address}/api/v1/targets") as answer:
        targets = json.load(answer)["data"]["activeTargets"]
    assert {it["labels"]["instance"] for it in targets} == {admin}
