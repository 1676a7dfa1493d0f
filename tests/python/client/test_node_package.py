"""Runs the tests in tests/node, where `tests/install-clients` has installed the package."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT, VETO


@pytest.mark.skipif(not shutil.which("npm"), reason="needs npm")
@pytest.mark.parametrize("name", ["client", "express", "pg"])
def test_the_node_package(name, connect, certificate, veto_policy):
    app = Path(os.environ["VETO_CLIENTS"], "node/app")
    shutil.copytree(ROOT / "tests/node", app, dirs_exist_ok=True)
    settings = {
        "VETO_BIN": VETO,
        "POLICY": veto_policy,
        "CERT": certificate[0],
        "KEY": certificate[1],
    }
    if name == "pg":
        settings |= {
            "PGHOST": connect("postgresql").connection.info.host,
            "PGUSER": "test",
            "PGDATABASE": "postgres",
        }
    ran = subprocess.run(
        ["node", "--test", f"{name}.test.mjs"],
        cwd=app,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0 and "# pass 0" not in ran.stdout, ran.stdout + ran.stderr
