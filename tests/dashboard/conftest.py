import re
import secrets

import httpx
import pytest
from playwright.sync_api import expect

from tests.dashboard.chromium import PROGRAM, open_chromium
from tests.support.fixtures import need

PATIENCE = 90_000


@pytest.fixture
def owner():
    return f"dispatcher-{secrets.token_hex(3)}"


@pytest.fixture
def key(sqlite_service, owner):
    return sqlite_service.new_key(owner)


@pytest.fixture
def api(sqlite_service, owner, key):
    """The same owner through the API. No job of theirs outlives the test."""
    with sqlite_service.client(key) as client:
        yield client
    sqlite_service.cancel_all(owner)


@pytest.fixture
def visit(sqlite_service):
    """Makes HTTP clients, signed in if given a key, with their CSRF token as `.csrf`."""
    clients = []

    def token(client, path):
        return re.search(r'name="csrf" value="(\w+)"', client.get(path).text)[1]

    def make(key=None, url=sqlite_service.url):
        client = httpx.Client(base_url=url, trust_env=False, verify=False, timeout=60)
        clients.append(client)
        client.csrf = token(client, "/sign-in")
        if key:
            client.post("/sign-in", data={"key": key, "csrf": client.csrf})
            client.csrf = token(client, "/")
        return client

    yield make
    for client in clients:
        client.close()


# Per module: Playwright keeps an event loop running, beside which no other test could start its own.
@pytest.fixture(scope="module")
def browser():
    need(PROGRAM, "chromium")
    expect.set_options(timeout=PATIENCE)
    with open_chromium() as chromium:
        yield chromium


@pytest.fixture
def page(browser, sqlite_service, api):
    """Signed in by a one-time link. A script error, a breach of the policy or an outside request fails."""
    context = browser.new_context(base_url=sqlite_service.url, timezone_id="Asia/Tokyo")
    context.set_default_timeout(PATIENCE)
    trouble = []
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("console", lambda line: "Content Security Policy" in line.text and trouble.append(line.text))
    context.on("request", lambda sent: sent.url.startswith(sqlite_service.url) or trouble.append(sent.url))
    page = context.new_page()
    page.goto(api.sign_in_link())
    yield page
    context.close()
    assert trouble == []
