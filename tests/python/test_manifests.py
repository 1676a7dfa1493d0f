"""The kustomizations: built, validated, and their arguments run as the user that they name."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

import pytest
import schemas
from conftest import ROOT, VETO, listeners
from kustomizations import KUBERNETES, WITH_PODS, build, build_all, pod_of, sidecars_of
from programs import program

needs_npm = pytest.mark.skipif(not shutil.which("npm"), reason="needs npm")


@needs_npm
@pytest.mark.parametrize("overlay", [*WITH_PODS, "istio/mesh", "istio-ambient", "ingress-nginx"])
def test_it_fits_the_schemas(overlay):
    schemas.validate(build_all(overlay))


def test_the_webhook_fits_the_schemas_and_its_certificate_its_service():
    resources = build("webhook")
    certificate = resources.pop("Certificate")
    assert certificate["spec"]["issuerRef"]["name"] == resources.pop("Issuer")["metadata"]["name"]
    schemas.validate(list(resources.values()))
    configuration = resources["ValidatingWebhookConfiguration"]
    called = configuration["webhooks"][0]["clientConfig"]["service"]
    assert resources["Service"]["metadata"].items() <= called.items()
    assert certificate["spec"]["dnsNames"] == ["{name}.{namespace}.svc".format(**called)]
    injected = configuration["metadata"]["annotations"]["cert-manager.io/inject-ca-from"]
    assert injected == "{namespace}/{name}".format(**certificate["metadata"])
    mounted = pod_of(resources)["volumes"][0]["secret"]["secretName"]
    assert mounted == certificate["spec"]["secretName"]


@needs_npm
@pytest.mark.parametrize(
    ("overlay", "kind"),
    [
        ("istio", "AuthorizationPolicy"),
        ("envoy-gateway", "Gateway"),
        ("envoy-gateway", "SecurityPolicy"),
    ],
)
def test_the_schemas_notice_a_misspelled_key(overlay, kind):
    resource = build(overlay)[kind]
    resource["spec"]["misspelled"] = 1
    with pytest.raises(AssertionError, match="misspelled"):
        schemas.validate([resource])


@pytest.mark.parametrize(
    ("component", "git"), [("istio", []), ("git-sync", ["git-sync"]), ("registry", [])]
)
def test_the_components_add_veto_to_a_deployment_of_ones_own(tmp_path, component, git):
    """This is the kustomization that the manual shows."""
    page = (ROOT / "docs/recipes/kubernetes.md").read_text()
    shown = re.search(r"```yaml\n(# kustomization.yaml\n.*?)```", page, re.S)[1]
    uncommented = re.sub(f"# (- veto/({component}|istio))", r"\1", shown)
    (tmp_path / "kustomization.yaml").write_text(uncommented)
    shutil.copytree(KUBERNETES, tmp_path / "veto")
    (tmp_path / "policy").mkdir()
    for name in "wiki.yaml", "identity.yaml", "keys.json":
        (tmp_path / "policy" / name).write_text("{}")
    pod = {
        "initContainers": [{"name": "migrate", "image": "a"}],
        "containers": [{"name": "web", "image": "a"}],
        "volumes": [{"name": "cache", "emptyDir": {}}],
    }
    spec = {
        "selector": {"matchLabels": {"a": "b"}},
        "template": {"metadata": {"labels": {"a": "b"}}, "spec": pod},
    }
    own = [
        {
            "apiVersion": "apps/v1",
            "kind": "Deployment",
            "metadata": {"name": name, "labels": labels},
            "spec": spec,
        }
        for name, labels in [("web", {"veto-sidecar": "true"}), ("worker", {"a": "b"})]
    ]
    (tmp_path / "deployment.yaml").write_text("\n---\n".join(map(json.dumps, own)))

    built = {(it["kind"], it["metadata"]["name"]): it for it in build_all(tmp_path)}
    schemas.validate(list(built.values()))
    assert built["Deployment", "worker"] == own[1]
    template = built["Deployment", "web"]["spec"]["template"]
    assert [it["name"] for it in template["spec"]["initContainers"]] == [*git, "veto", "migrate"]
    volumes = {it.pop("name"): list(it) for it in template["spec"]["volumes"]}
    assert volumes["cache"] == volumes["veto-state"] == ["emptyDir"]
    of_policy = {"istio": ["configMap"], "git-sync": ["emptyDir"], "registry": None}
    assert volumes.get("policy") == of_policy[component]
    assert (
        built["AuthorizationPolicy", "veto"]["spec"]["selector"]["matchLabels"].items()
        <= template["metadata"]["labels"].items()
    )
    assert {kind for kind, _ in built} == {"AuthorizationPolicy", "ConfigMap", "Deployment"}


@pytest.mark.parametrize("overlay", WITH_PODS)
def test_its_pod_is_locked_down(overlay):
    pod = pod_of(build(overlay))
    schemas.validate([{"apiVersion": "v1", "kind": "Pod", "spec": pod}])
    volumes = {volume["name"] for volume in pod["volumes"]}
    for container in sidecars_of(pod):
        security = container["securityContext"]
        assert security["readOnlyRootFilesystem"] and security["runAsNonRoot"]
        assert security["capabilities"] == {"drop": ["ALL"]}
        assert overlay == "shared" or container["restartPolicy"] == "Always"
        assert container["resources"]["requests"]
        assert {mount["name"] for mount in container["volumeMounts"]} <= volumes


def push_signed(registry, key_folder):
    """Publishes the quickstart's policy, and leaves the keys in the folder."""
    source = f"oci://{registry}/shop/policy:prod"
    cosign = program("cosign2")
    options = {"cwd": key_folder, "env": {"COSIGN_PASSWORD": ""}, "capture_output": True}
    for command in [
        [VETO, "push", ROOT / "policies/quickstart", source],
        [cosign, "generate-key-pair"],
        [cosign, "sign", "--key=cosign.key", "--tlog-upload=false", source.removeprefix("oci://")],
    ]:
        subprocess.run(command, check=True, **options)
    return source


@pytest.mark.parametrize("overlay", WITH_PODS)
def test_its_arguments_serve_as_a_user_who_cannot_write(overlay, start, request):
    resources = build(overlay)
    veto = sidecars_of(pod_of(resources))[-1]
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
        elif overlay == "registry":
            veto["args"][1] = push_signed(
                request.getfixturevalue("registry"), root / "etc/veto/keys"
            )
        else:
            shutil.copytree(ROOT / "policies/quickstart", policy / ".worktrees/abc/policies")
            (policy / "current").symlink_to(".worktrees/abc")

        # The paths move under the folder, and the listeners to free ports on loopback.
        moved = [re.sub(r"/(etc|run|var/lib)/veto", rf"{root}\g<0>", word) for word in veto["args"]]
        arguments = [re.sub(r"([\d.]+|\[::\]):919\d", "127.0.0.1:0", word) for word in moved]
        user = veto["securityContext"]["runAsUser"]
        as_user = {"user": user, "group": user, "extra_groups": []} if os.geteuid() == 0 else {}
        sidecar = start(shutil.copy(VETO, root), *arguments, cwd="/", **as_user)
        addresses = listeners(sidecar)

        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert "--admin=[::]:9192" in veto["args"]
        for probe in (probe for kind, probe in veto.items() if kind.endswith("Probe")):
            if "exec" in probe:
                command = [VETO, *probe["exec"]["command"][1:], "--admin", addresses["admin"]]
                subprocess.run(command, check=True)
            else:
                assert probe["httpGet"]["port"] == 9192
                assert (
                    direct.open(f"http://{addresses['admin']}{probe['httpGet']['path']}").status
                    == 200
                )
        question = ["eval", "--server", addresses["grpc"], "--action", "nothing"]
        assert (
            "no_match" in subprocess.run([VETO, *question], capture_output=True, text=True).stdout
        )
        assert (root / "var/lib/veto/revision").exists()
        sidecar.send_signal(signal.SIGINT if overlay == "shared" else signal.SIGTERM)
        assert sidecar.wait() == 0


# In a network namespace that has only loopback, and where sockets are IPv6-only by default.
IN_A_NAMESPACE = """
import fcntl, socket, struct, subprocess, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH14x", b"lo", 1))
open("/proc/sys/net/ipv6/bindv6only", "w").write("1")
veto, policy = sys.argv[1:]
with subprocess.Popen([veto, "serve", policy, "--admin=[::]:9192"], stderr=subprocess.PIPE) as it:
    next(line for line in it.stderr if b'"admin"' in line)
    for address in "127.0.0.1:9192", "[::1]:9192":
        print(subprocess.run([veto, "health", "--admin", address], capture_output=True).returncode)
    it.kill()
"""


def test_in_a_namespace_the_admin_address_serves_ipv4_and_ipv6():
    if subprocess.run(["unshare", "-Urn", "test", "-e", "/proc/net/if_inet6"]).returncode != 0:
        pytest.skip("needs a network namespace with IPv6")
    command = [
        "unshare",
        "-Urn",
        sys.executable,
        "-c",
        IN_A_NAMESPACE,
        VETO,
        ROOT / "policies/quickstart",
    ]
    assert subprocess.check_output(command, text=True).split() == ["0", "0"]
