"""What the browser tests do again and again."""

import re

from playwright.sync_api import expect

from tests.support.processes import ROOT

EXAMPLES = ROOT / "examples"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def expect_state(page, state):
    expect(page.locator(".heading [role=status]")).to_have_text(state)


def shown_id(page):
    page.wait_for_url(re.compile(r"/(jobs|runs)/\w+$"))
    return page.url.rpartition("/")[2]


def solved(api, problem, **options):
    return api.wait(api.submit(problem, algorithm="fes", **options).id).id
