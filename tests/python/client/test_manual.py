"""The code in the pages on the two packages runs, on the quickstart policy."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT


@pytest.fixture
def veto_policy():
    return ROOT / "policies/quickstart"


def program(page, language):
    return "".join(
        re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    )


def test_the_python_page(veto, capsys):
    defined = {"__name__": "app"}
    exec(program("python.md", "python"), defined)
    defined["test_only_editors_edit"](veto)
    assert capsys.readouterr().out == "she may\n"
    assert [defined["app"].test_client().get(path).status_code for path in ["/", "/secret"]] == [
        404,
        403,
    ]


@pytest.mark.skipif(not shutil.which("npm"), reason="needs npm")
def test_the_node_page(veto_sidecar):
    app = Path(os.environ["VETO_CLIENTS"], "node/app")
    printed = subprocess.check_output(
        ["node", "--input-type=module"], input=program("node.md", "js"), cwd=app, text=True
    )
    assert printed == "he may\nEdit [ 'edit' ] [ true, false ]\n"
