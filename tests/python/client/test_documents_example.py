"""The example app in examples/python/documents."""

import re

import pytest
from conftest import ROOT

EXAMPLE = ROOT / "examples/python/documents"


@pytest.fixture
def veto_policy():
    return EXAMPLE / "policy"


def test_the_page_lists_what_may_be_read_with_the_buttons_that_may_be_pressed(
    veto_sidecar, monkeypatch, tmp_path
):
    monkeypatch.syspath_prepend(EXAMPLE)
    from app import create_app

    browser = create_app(tmp_path / "documents.db").test_client()

    def shown(user, **query):
        rows = re.findall(
            r"<tr>(.*?)</tr>", browser.get("/", query_string={"user": user, **query}).text, re.S
        )
        return {
            re.search("<td>(.*?)<", row)[1]: re.findall("<button.*?>(.*?)<", row)
            for row in rows
            if "<td>" in row
        }

    assert shown("ann") == {"Budget": ["archive", "delete"], "Contract": ["archive"], "Roadmap": []}
    assert shown("ann", after=3) == {"Minutes": ["archive", "delete"]}
    assert browser.post("/documents/3/delete?user=ann").status_code == 403
    assert browser.post("/documents/3/archive?user=bob").status_code == 302
    assert "Roadmap" not in shown("ann") and shown("bob")["Roadmap"] == ["restore", "delete"]
    veto_sidecar.kill()
    assert browser.get("/?user=ann").status_code == 503
