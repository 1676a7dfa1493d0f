"""A real Kubernetes API server and its etcd, on loopback. There is no node and no controller."""

import contextlib
import json
import secrets
import socket
import subprocess
import time

from programs import program


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as held:
        return held.getsockname()[1]


def wait_for(condition, describe):
    """Gives the first result that is true. `describe` says what went wrong if none comes."""
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline, describe()
        time.sleep(0.1)
    return result


class ControlPlane:
    def __init__(self, folder):
        self.folder, self.kubeconfig = folder, folder / "kubeconfig"

    def kubectl(self, *arguments, resources=(), check=True):
        """The resources are its standard input. It never reads the machine's own kubeconfig."""
        flags = [f"--kubeconfig={self.kubeconfig}", f"--cache-dir={self.folder}/cache"]
        listed = json.dumps({"apiVersion": "v1", "kind": "List", "items": list(resources)})
        command = [program("kubectl"), *flags, *arguments]
        ran = subprocess.run(command, input=listed, capture_output=True, text=True)
        assert not check or ran.returncode == 0, ran.stderr
        return ran

    def apply(self, resources, *flags, check=True):
        """As the manual says to. A warning is a failure."""
        command = ["apply", "--server-side", "--warnings-as-errors", "--filename=-", *flags]
        return self.kubectl(*command, resources=resources, check=check)

    def namespace(self, labels=None):
        """Makes a new one, and gives the flag that chooses it."""
        metadata = {"name": f"test-{secrets.token_hex(4)}", "labels": labels or {}}
        self.apply([{"apiVersion": "v1", "kind": "Namespace", "metadata": metadata}])
        return f"--namespace={metadata['name']}"


def write_credentials(folder, port):
    token = secrets.token_hex()
    (folder / "tokens.csv").write_text(f"{token},admin,1,system:masters\n")
    signing = ["openssl", "genrsa", "-out", folder / "signing.key", "2048"]
    subprocess.run(signing, check=True, capture_output=True)
    cluster = {"server": f"https://127.0.0.1:{port}", "certificate-authority": "apiserver.crt"}
    kubeconfig = {
        "apiVersion": "v1",
        "kind": "Config",
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "test", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
        "current-context": "test",
    }
    (folder / "kubeconfig").write_text(json.dumps(kubeconfig))


@contextlib.contextmanager
def running(folder):
    port = free_port()
    write_credentials(folder, port)
    # etcd wants the name of a Unix socket to look like a host and a port.
    etcd = [
        program("etcd"),
        "--listen-client-urls=unix://etcd:1",
        "--advertise-client-urls=unix://etcd:1",
        "--listen-peer-urls=unix://etcd:2",
    ]
    api_server = [
        program("kube-apiserver"),
        "--etcd-servers=unix://etcd:1",
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        f"--secure-port={port}",
        "--cert-dir=.",
        "--token-auth-file=tokens.csv",
        "--authorization-mode=RBAC",
        "--service-account-issuer=https://127.0.0.1",
        "--service-account-key-file=signing.key",
        "--service-account-signing-key-file=signing.key",
        "--service-cluster-ip-range=10.0.0.0/24",
        # It would refuse to publish a loopback address.
        "--endpoint-reconciler-type=none",
        # No controller gives a namespace its default account.
        "--disable-admission-plugins=ServiceAccount",
    ]
    log = folder / "log"
    with log.open("w") as output, contextlib.ExitStack() as processes:
        for command in etcd, api_server:
            process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
            processes.enter_context(process)
            processes.callback(process.kill)
        plane = ControlPlane(folder)
        wait_for(
            lambda: plane.kubectl("get", "--raw=/readyz", check=False).returncode == 0,
            lambda: log.read_text()[-5_000:],
        )
        yield plane
