"""`veto webhook`, with its shipped arguments and configuration, behind a real API server."""

import base64
import http.client
import json
import ssl

import pytest
from conftest import VETO
from control_plane import wait_for
from kustomizations import build, pod_of

GOOD = """version: 1
rules:
  - {id: a, effect: allow, subjects: ann, actions: read, resources: doc}
"""
TYPO = GOOD.replace("effect", "efect")
TEST = """version: 1
tests:
  - {name: ann reads, request: {subject: ann, action: read, resource: doc}, expect: allow}
"""
TRUSTING = GOOD + "proxy: {identity: [{from: jwt, issuer: a, audience: a, jwks: '%s'}]}\n"


@pytest.fixture
def webhook(start, certificate):
    """The process and its address."""
    cert, key = certificate
    shipped = " ".join(pod_of(build("webhook"))["containers"][0]["args"])
    moved = shipped.replace("[::]:9443", "127.0.0.1:0").replace("/etc/veto/tls/tls.crt", str(cert))
    process = start(VETO, *moved.replace("/etc/veto/tls/tls.key", str(key)).split())
    return process, json.loads(process.stderr.readline())["address"]


@pytest.fixture
def apply(plane, webhook, certificate):
    """Applies the example's ConfigMap with other files in it."""
    configuration = build("webhook")["ValidatingWebhookConfiguration"]
    # With no node, nothing can run behind the Service.
    client = configuration["webhooks"][0]["clientConfig"]
    client["url"] = f"https://{webhook[1]}{client.pop('service')['path']}"
    client["caBundle"] = base64.b64encode(certificate[0].read_bytes()).decode()
    plane.apply([configuration])
    namespace = plane.namespace()
    example = build("configmap")["ConfigMap"]

    def apply_files(files, **fields):
        resource = example | {"data": files} | fields
        command = ["apply", "--server-side", "--filename=-", namespace]
        return plane.kubectl(*command, resources=[resource], check=False)

    # A configuration takes effect a moment after it is stored.
    wait_for(lambda: "efect" in apply_files({"a.yaml": TYPO}).stderr, lambda: "never called")
    yield apply_files
    plane.kubectl("delete", "validatingwebhookconfigurations", "--all")


def test_it_refuses_what_would_not_load_or_pass_and_says_where(apply):
    assert (apply({"a.yaml": GOOD, "a.test.yaml": TEST}).stderr) == ""
    for files, said in [
        ({"a.yaml": TYPO}, ["a.yaml:3:", "did you mean `effect`?"]),
        ({"a.yaml": GOOD, "b.yaml": GOOD}, ["b.yaml:3:", "the other is at a.yaml:3:"]),
        ({"a.yaml": GOOD.replace("read", "edit"), "a.test.yaml": TEST}, ["`ann reads` fails"]),
        ({"a.yaml": GOOD, "a.test.yaml": "version: 1\ntest: []"}, ["a.test.yaml:2:1"]),
        ({"a.yaml.txt": GOOD}, ["veto-policy: the path holds no policy file"]),
        ({}, ["no policy file"]),
    ]:
        refused = apply(files)
        assert refused.returncode != 0 and all(it in refused.stderr for it in said), refused.stderr


def test_it_reads_binary_data_too(apply):
    def utf16(text):
        return {"b.yaml": base64.b64encode(text.encode("utf-16")).decode()}

    assert apply({}, binaryData=utf16(GOOD)).returncode == 0
    assert "b.yaml:3:" in apply({}, binaryData=utf16(TYPO)).stderr


def test_warnings_are_shown_and_refuse_nothing(apply):
    applied = apply({"a.yaml": GOOD, "deny.txt": GOOD})
    assert applied.returncode == 0 and "Warning: [unread-file] deny.txt" in applied.stderr

    rule = "  - {id: r%d, effect: allow, subjects: ann, actions: read, resources: doc}\n"
    applied = apply({"a.yaml": GOOD + "".join(rule % number for number in range(99))})
    assert applied.returncode == 0 and "shows all 99 warnings" in applied.stderr


def test_it_checks_only_the_key_sets_in_the_config_map(apply, tmp_path):
    (tmp_path / "keys.json").write_text("broken")
    for place in "keys.json", tmp_path / "keys.json":
        applied = apply({"a.yaml": TRUSTING % place})
        assert applied.returncode == 0 and "unusable-key-set" not in applied.stderr
    applied = apply({"a.yaml": TRUSTING % "keys.json", "keys.json": "broken"})
    assert applied.returncode == 0 and "[unusable-key-set] keys.json" in applied.stderr


def test_other_config_maps_pass_and_so_does_everything_while_it_is_down(apply, webhook):
    assert apply({"a.yaml": TYPO}, metadata={"name": "unlabelled"}).returncode == 0
    webhook[0].terminate()
    assert webhook[0].wait() == 0
    assert apply({"a.yaml": TYPO + "#"}).returncode == 0


def test_what_is_no_review_gets_an_error_and_a_deletion_passes(webhook, certificate):
    def send(method, path, body=""):
        trust = ssl.create_default_context(cafile=certificate[0])
        connection = http.client.HTTPSConnection(webhook[1], context=trust)
        connection.request(method, path, body)
        response = connection.getresponse()
        answer = response.status, response.read()
        connection.close()
        return answer

    review = {"apiVersion": "admission.k8s.io/v1", "request": {"uid": "7", "object": None}}
    answer = json.loads(send("POST", "/validate", json.dumps(review))[1])
    assert answer["response"] == {"uid": "7", "allowed": True, "warnings": []}
    review["request"]["object"] = {
        "metadata": {"deletionTimestamp": "now"},
        "data": {"a.yaml": TYPO},
    }
    assert json.loads(send("POST", "/validate", json.dumps(review))[1]) == answer
    for body in "", "[" * 100_000, json.dumps(review | {"apiVersion": "admission.k8s.io/v1beta1"}):
        assert send("POST", "/validate", body)[0] == 400
    assert [send("GET", path)[0] for path in ("/healthz", "/validate", "/")] == [200, 405, 404]
