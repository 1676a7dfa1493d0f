"""The real sidecar, for an app's tests."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from .client import Client
from .errors import NoAnswer

START_SECONDS = 60


class Sidecar:
    """Runs `veto serve` on a Unix socket, as a context manager. `flags` are passed on to it.

    The binary is $VETO_BIN, or else `veto` on the path.
    """

    def __init__(self, policy: str | Path, *flags: str) -> None:
        binary = shutil.which(os.environ.get("VETO_BIN") or "veto")
        if binary is None:
            raise RuntimeError("cannot find `veto`: put it on the path, or set VETO_BIN")
        self._binary, self._policy, self._flags = binary, str(Path(policy).absolute()), flags
        self._process: subprocess.Popen[bytes] | None = None
        # A socket's path is limited to about 100 bytes, which pytest's own folders can pass.
        self._folder = tempfile.TemporaryDirectory(prefix="veto-")
        self.address = f"unix:{self._folder.name}/socket"
        self.decision_log = Path(self._folder.name, "decisions.log")

    def start(self) -> None:
        """Returns once it answers. After `kill`, this starts it again at the same address."""
        checked = subprocess.run(
            [self._binary, "check", self._policy], capture_output=True, text=True, check=False
        )
        if checked.returncode != 0:
            raise RuntimeError(f"the policy does not load:\n{checked.stdout}{checked.stderr}")
        log = Path(self._folder.name, "stderr")
        command = [
            self._binary,
            "serve",
            self._policy,
            "--grpc",
            self.address,
            "--admin",
            "127.0.0.1:0",
        ]
        command += ["--decision-log", str(self.decision_log), *self._flags]
        with log.open("wb") as stderr:
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=stderr)
        deadline = time.monotonic() + START_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                with Client(self.address, timeout=0.5) as client:
                    client.actions(None, "", ["start"])
                return
            except NoAnswer:
                continue
        self.kill()
        raise RuntimeError(f"the sidecar did not start:\n{log.read_text()}")

    def kill(self) -> None:
        """Ends it at once, to see what the app does without it."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def __enter__(self) -> Sidecar:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()
