"""What Veto prints for other programs, read by their parsers."""

import json
import subprocess
from xml.etree import ElementTree

import pytest
import yaml
from conftest import ROOT, VETO
from jsonschema import Draft7Validator


def validator(kind):
    schema = json.loads(subprocess.check_output([VETO, "schema", kind]))
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_the_examples_and_fixtures_fit_the_schemas():
    validators = {True: validator("test"), False: validator("policy")}
    files = [*ROOT.glob("policies/*/*.yaml"), *ROOT.glob("tests/fixtures/v1/*/*.yaml")]
    assert len(files) > 15
    for file in files:
        for document in yaml.safe_load_all(file.read_text()):
            # PyYAML makes dates of what an editor leaves as text.
            as_json = json.loads(json.dumps(document, default=str))
            validators[".test." in file.name].validate(as_json)


@pytest.mark.parametrize(
    ("change", "is_valid"),
    [
        ({}, True),
        ({"effect": "DENY"}, True),
        ({"effect": "permit"}, False),
        ({"conditon": "true"}, False),
        ({"actions": []}, False),
        ({"action": "read"}, False),
        ({"priority": "high"}, False),
    ],
)
def test_the_schema_and_the_loader_agree(change, is_valid, tmp_path):
    rule = {"id": "a", "effect": "deny", "subjects": "a", "actions": "a", "resources": "a"}
    document = {"version": 1, "rules": [rule | change]}
    (tmp_path / "policy.yaml").write_text(json.dumps(document))
    loads = subprocess.run([VETO, "check", tmp_path], capture_output=True).returncode == 0
    assert (validator("policy").is_valid(document), loads) == (is_valid, is_valid)


def test_junit_is_well_formed_whatever_a_test_is_named(tmp_path):
    test = {"name": ']]><a "&\x1b', "request": {"action": "<b>"}, "expect": "allow"}
    (tmp_path / "policy.yaml").write_text("version: 1\nrules: []")
    (tmp_path / "policy.test.yaml").write_text(json.dumps({"version": 1, "tests": [test]}))
    ran = subprocess.run([VETO, "test", tmp_path, "--format", "junit"], capture_output=True)
    case = ElementTree.fromstring(ran.stdout).find("testsuite/testcase")
    assert case.get("name") == ']]><a "&\\u{1b}'
    assert "expected allow, got deny" in case.find("failure").text
