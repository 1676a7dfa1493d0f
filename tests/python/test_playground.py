"""The playground, in Chromium."""

import http.client
import re
import shutil
import subprocess
from urllib.parse import urlsplit

import pytest
from conftest import ROOT, VETO
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def policy(tmp_path):
    return shutil.copytree(ROOT / "policies/quickstart", tmp_path / "policy")


@pytest.fixture
def url(start, policy):
    process = start(VETO, "playground", policy, "--listen", "127.0.0.1:0")
    return re.search(r"http://\S+", process.stdout.readline())[0]


@pytest.fixture
def page(browser, url):
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
    page.goto(url)
    expect(page.locator("#matrix button").first).to_be_visible()
    yield page
    context.close()
    assert faults == []


def test_a_request_is_decided_explained_and_copied_as_a_passing_test(page, policy):
    for label, text in {"Subject": "alice", "Action": "edit", "Resource": "document:007"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_contain_text("Missing attributes: resource.owner")

    page.get_by_text("Attributes, tenant and time").click()
    page.get_by_label("Resource attributes").fill("{oops")
    page.get_by_role("button", name="Decide").click()
    expect(page.locator("#answer")).to_contain_text("resource attributes must be a JSON object")
    page.get_by_label("Resource attributes").fill('{"owner": "alice", "code": "1.10"}')
    page.get_by_role("button", name="Decide").click()
    expect(page.locator("#verdict")).to_have_text("Allowed by owners-edit (allow_rule)")
    expect(page.locator("#answer")).to_contain_text('resource.owner = "alice"')

    page.get_by_role("button", name="Copy as a test").click()
    expect(page.locator("#copied")).to_have_text("Copied.")
    with (policy / "policy.test.yaml").open("a") as tests:
        tests.write(page.evaluate("navigator.clipboard.readText()"))
    assert b"7 passed" in subprocess.check_output([VETO, "test", policy])


def test_the_matrix_and_the_rules_work_by_keyboard(page):
    for name in [
        "viewer, read on document:*: allowed",
        "viewer, edit on document:*: denied",
        "editor, edit on document:*: conditional",
        "editor, delete on document:contract-*: denied",
    ]:
        expect(page.get_by_role("button", name=name, exact=True)).to_have_count(1)
    page.get_by_label("In tenant").focus()
    for key in ["Tab", *["ArrowDown"] * 20, "ArrowRight", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("#verdict")).to_have_text("Denied by keep-contracts (deny_rule)")
    expect(page.get_by_label("Roles", exact=True)).to_have_value("editor")

    page.get_by_role("tab", name="Matrix").focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.type("DENY seven")
    expect(page.locator("#rules > li")).to_have_count(1)
    expect(page.locator("#rules")).to_contain_text("keep-contracts")


def test_it_follows_the_files_and_shows_their_text_as_text(page, policy):
    markup = "<img src=x onerror=alert(1)>"
    page.get_by_role("button", name="viewer, read on document:*").click()
    expect(page.locator("#verdict")).to_contain_text("Allowed")

    (policy / "more.yaml").write_text(f"version: 1\n'{markup}': 1")
    expect(page.get_by_role("alert")).to_contain_text("more.yaml:2:1")
    expect(page.get_by_role("alert")).to_contain_text(markup)

    named = f"id: '{markup}', reason: '{markup}', subjects: ['*', 'role:{markup}']"
    rule = f"{{{named}, effect: deny, actions: read, resources: ['*', '{markup}']}}"
    (policy / "more.yaml").write_text(f"version: 1\nrules: [{rule}]")
    expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.locator("#verdict")).to_contain_text(f"Denied by {markup}")
    expect(page.locator("#matrix thead")).to_contain_text(markup)
    expect(page.locator("#rules")).to_contain_text(markup)
    expect(page.locator("img")).to_have_count(0)


def test_it_follows_the_colour_scheme(page):
    for scheme, colour in {"light": "rgb(244, 245, 247)", "dark": "rgb(18, 21, 26)"}.items():
        page.emulate_media(color_scheme=scheme)
        expect(page.locator("body")).to_have_css("background-color", colour)


def test_other_sites_and_other_machines_are_kept_out(url, policy):
    def status(method, path, **headers):
        connection = http.client.HTTPConnection(urlsplit(url).netloc)
        connection.request(method, path, '{"words": ""}', headers)
        return connection.getresponse().status

    hosts = ["localhost:1", "[::1]", "rebound.example", "localhost.example", "a@localhost"]
    assert [status("GET", "/api/state", Host=host) for host in hosts] == [200, 200, 403, 403, 403]
    types = ["application/json", "text/plain"]
    assert [status("POST", "/api/rules", **{"Content-Type": it}) for it in types] == [200, 404]
    command = [VETO, "playground", policy, "--listen", "192.0.2.1:0"]
    refused = subprocess.run(command, capture_output=True, text=True)
    assert (refused.returncode, "loopback only" in refused.stderr) == (2, True)


def test_an_http_request_is_decided_and_copied_as_a_passing_test(page, policy):
    page.get_by_text("Through a proxy").click()
    fields = {"Action": "GET", "URL": "/documents/7", "Headers": '{"X-User": "bob"}'}
    for label, text in fields.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name="Decide").click()
    expect(page.locator("#answer")).to_contain_text("`bob`, by the `headers` source")
    test = page.locator("#test").text_content()
    assert "http:" in test
    (policy / "copied.test.yaml").write_text(f"version: 1\ntests:\n{test}")
    subprocess.run([VETO, "test", policy], check=True)


def test_warnings_and_the_fields_of_a_schema_follow_the_files(page, policy):
    (policy / "more.yaml").write_text(
        "version: 1\nschema: {subject: {level: number, staff: boolean}}\nrules:\n"
        "- {id: a, effect: allow, subjects: '*', actions: fly, resources: [x, ^y$],\n"
        "   condition: subject.staff && subject.level > 2}\n"
    )
    page.get_by_text("1 warning").click()
    expect(page.locator("#warnings")).to_contain_text("is a regex")
    for label, text in {"Action": "fly", "Resource": "x", "subject.level": "3"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("subject.staff").select_option("true")
    page.get_by_role("button", name="Decide").click()
    expect(page.locator("#verdict")).to_contain_text("Allowed by a")


def test_the_plan_view_names_a_forgotten_column_and_shows_sql_as_text(page):
    page.get_by_label("Subject", exact=True).fill("alice")
    page.get_by_label("Action", exact=True).fill("delete")
    page.get_by_role("tab", name="Matrix").press("ArrowLeft")
    page.get_by_label("Type of the rows").fill("document")
    expect(page.locator("#plan")).to_contain_text("needs each row's `id`")

    page.get_by_label("Columns, one a line").fill("id=id:string\nowner=<b>owner</b>:string")
    page.get_by_label("Database").select_option("sqlite")
    expect(page.locator("#plan-kind")).to_have_text("Some rows")
    expect(page.locator("#plan pre")).to_contain_text("`<b>owner</b>` COLLATE BINARY = ?")
    expect(page.locator("#plan ul")).to_contain_text('"alice"')

    page.get_by_label("Columns, one a line").fill("id=id:string\nowner=owner:number")
    expect(page.locator("#plan")).to_contain_text("compares a number with a string")

    page.get_by_label("Columns, one a line").fill("id=id:string\nowner=owner:string")
    expect(page.locator("#plan-kind")).to_have_text("Some rows")
    page.get_by_label("Subject", exact=True).fill("bob")
    expect(page.locator("#plan-kind")).to_have_text("No rows")
