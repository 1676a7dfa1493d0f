"""The manual is true: its commands print what it says, its YAML loads, and its links work."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import textwrap

import pytest
import schemas
import yaml
from conftest import ROOT, VETO
from programs import program

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.S | re.M)
RULE = {"id": "a", "effect": "allow", "subjects": "*", "actions": "a", "resources": "*"}
SOURCE = {"from": "jwt", "issuer": "https://id.example.com", "audience": "a"}


def blocks(page):
    return [
        (language, textwrap.dedent(text)) for _, language, text in BLOCK.findall(page.read_text())
    ]


def file_name(text):
    found = re.match(r"# ([\w.]+\.yaml)", text)
    return found and found[1]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings}


@each_page
def test_its_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "code", BLOCK.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


def test_every_page_is_in_the_contents():
    contents = (ROOT / "docs/README.md").read_text()
    names = [str(page.relative_to(ROOT / "docs")) for page in ROOT.glob("docs/**/*.md")]
    assert [name for name in names if f"]({name})" not in contents] == ["README.md"]


def as_files(data):
    """A policy and perhaps a test file that hold the block, which may be only a part of either."""
    policy = {"version": 1, "rules": [RULE]}
    match data:
        case [{"from": _}, *_]:
            return policy | {"proxy": {"identity": data}}, None
        case [{"name": _}, *_]:
            return policy | {"proxy": {"identity": [SOURCE]}}, {"version": 1, "tests": data}
        case {"tests": _}:
            return policy, data
        case {"condition": _}:
            return policy | {"rules": [RULE | data]}, None
        case {"token": _}:
            return policy | {"proxy": {"identity": [SOURCE | data]}}, None
    return {"version": 1, **data}, None


@each_page
def test_its_yaml_loads(page, tmp_path):
    for text in (text for language, text in blocks(page) if language == "yaml"):
        data = yaml.safe_load(text)
        if "jobs" in data or "apiVersion" in data:
            # Workflows and Cerbos's policies are only parsed.
            # test_manifests.py builds the kustomization.
            schemas.validate([data] if "istio.io" in data.get("apiVersion", "") else [])
            continue
        policy, tests = as_files(data)
        if page.name == "environments.md":
            policy.setdefault("constants", {"refund_limit": 1})
        is_whole = "version" in data and policy == data
        (tmp_path / "a.yaml").write_text(text if is_whole else yaml.safe_dump(policy))
        (tmp_path / "a.test.yaml").unlink(missing_ok=True)
        if tests:
            (tmp_path / "a.test.yaml").write_text(yaml.safe_dump(tests))
        ran = subprocess.run([VETO, "check", tmp_path], capture_output=True, text=True)
        assert ran.returncode == 0, text + ran.stdout + ran.stderr


def with_free_ports():
    """Gives a function that moves the ports of the manual to ones that are free."""
    with contextlib.ExitStack() as held:
        sockets = {
            port: held.enter_context(socket.create_server(("127.0.0.1", 0)))
            for port in ["5000", "8000", "8080", "9190"]
        }
        ports = {port: str(it.getsockname()[1]) for port, it in sockets.items()}
    return lambda text: re.sub(r"\b((?<=:)5000|8000|8080|9190)\b", lambda it: ports[it[0]], text)


WITH_OUTPUT = [page for page in PAGES if any(language == "text" for language, _ in blocks(page))]


def test_the_tutorial_and_the_recipes_are_among_the_pages_that_run():
    assert ROOT / "docs/tutorial.md" in WITH_OUTPUT and len(WITH_OUTPUT) >= 12


FAILURE = re.compile(r"^FAILED-WITH (\d+) (.*)", re.M)
# The trap misses a failure before `&&`, so the status of each whole block is looked at too.
START = """set -o pipefail; trap 'printf "\\nFAILED-WITH %s %s\\n" $? "$BASH_COMMAND"' ERR\n"""
END_OF_STEP = """printf 'NEXT-STEP %s\\n' $?\n"""


def check_step(commands, expected, printed, status):
    """Only `veto` may fail, and only where the page shows what it prints: an answer of no with the
    exit code 1, or an error."""
    failures = FAILURE.findall(printed)
    assert failures or status == "0", commands + printed
    for code, command in failures:
        is_shown = expected != "" and (code == "1" or "error" in expected)
        assert command.startswith("veto ") and is_shown, commands + printed
    parts = [re.escape(part.strip()) for line in expected.splitlines() for part in line.split("…")]
    assert re.search(".*".join(parts), printed, re.S), commands + printed


@pytest.mark.parametrize(
    "commands", ["false\ntrue", "false | cat", "false && true", "veto check nowhere", "exit"]
)
def test_a_block_that_fails_fails_its_page(commands, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```sh\n{commands}\n```\n```sh\necho a\n```\n```text\na\n```\n")
    with pytest.raises(AssertionError):
        test_its_commands_print_what_it_says(page, tmp_path)


@pytest.mark.parametrize("page", WITH_OUTPUT, ids=lambda page: page.name)
def test_its_commands_print_what_it_says(page, tmp_path):
    """The `sh` blocks run in one shell. The lines of a `text` block must come, in order, from the
    block before it, except for what a `…` stands for."""
    move, steps = with_free_ports(), []
    for language, text in blocks(page):
        if language == "yaml" and file_name(text):
            (tmp_path / file_name(text)).write_text(text)
        elif language == "sh":
            steps.append([move(text), ""])
        elif language == "text":
            steps[-1][1] = text
    for name, verb in ("caddy", "run"), ("cosign", "sign"), ("docker-registry", "serve"):
        if any(f"{name} {verb}" in commands for commands, _ in steps):
            program(name)
    (tmp_path / "policies").symlink_to(ROOT / "policies")
    caddyfile = tmp_path / "source/deploy/caddy/Caddyfile"
    caddyfile.parent.mkdir(parents=True)
    caddyfile.write_text(move((ROOT / "deploy/caddy/Caddyfile").read_text()))
    settings = {
        "PATH": f"{VETO.parent}:{os.environ['PATH']}",
        "HOME": tmp_path,
        "VETO_SOURCE": tmp_path / "source",
        "no_proxy": "*",
    }
    settings |= {"VETO_GRPC": "127.0.0.1:0", "VETO_ADMIN": "127.0.0.1:0"}
    for role in "AUTHOR", "COMMITTER":
        settings |= {f"GIT_{role}_NAME": "test", f"GIT_{role}_EMAIL": "test"}

    script = START + "".join(commands + END_OF_STEP for commands, _ in steps)
    output = tmp_path / "output"
    with output.open("w") as file:
        shell = subprocess.Popen(
            ["bash", "--posix", "-c", script],
            cwd=tmp_path,
            env=os.environ | settings,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        shell.wait(timeout=180)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    results = re.findall(r"(.*?)NEXT-STEP (\d+)\n", output.read_text(), re.S)
    assert len(results) == len(steps), output.read_text()
    for step, result in zip(steps, results, strict=True):
        check_step(*step, *result)
