"""What the browser tests do again and again."""

import os
import re

from playwright.sync_api import expect

from tests.support.processes import ROOT

EXAMPLES = ROOT / "examples"
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def follow(page, name):
    """Goes on when the next page's scripts have run."""
    link(page, name).click()
    page.wait_for_load_state()


def expect_state(page, state):
    expect(page.locator(".heading [role=status]")).to_have_text(state)


def shown_id(page):
    page.wait_for_url(re.compile(r"/(jobs|runs)/\w+$"))
    return page.url.rpartition("/")[2]


def solved(api, problem, **options):
    return api.wait(api.submit(problem, algorithm="fes", **options).id).id


def look(page, name):
    """The page must fit a phone. With SCREENSHOTS set to a folder, it is pictured there at both widths."""
    folder = os.environ.get("SCREENSHOTS")
    for device, size in (("phone", PHONE), ("desktop", DESKTOP)):
        page.set_viewport_size(size)
        if folder:
            whole = page.locator("dialog[open]").count() == 0
            page.screenshot(path=f"{folder}/{name}-{device}.png", full_page=whole)
        assert page.evaluate("() => document.documentElement.scrollWidth") <= size["width"], (name, device)


def card(page, trip):
    """A trip on the board of moves by hand."""
    return page.get_by_role("region", name=f"Trip {trip}", exact=True)


def parcel(page, package):
    return page.locator(f'.parcel[data-package="{package}"]')


def replanned(page, api):
    """Sends the re-plan form, and returns the new job's id once its page shows the final plan."""
    page.get_by_label("Search for").select_option("2")
    button(page, "Re-plan").click()
    return ended(page, api)


def ended(page, api):
    job = api.wait(shown_id(page))
    assert job.error is None
    expect_state(page, "Succeeded")
    expect(page.locator("#plan")).to_have_attribute("data-version", re.compile("succeeded"))
    return job.id
