"""Steps on the form of a new plan, and on that of a profile."""

import re

from playwright.sync_api import expect

from tests.dashboard.steps import button

PHONE = {"width": 360, "height": 640}


def upload(page, text, name="orders.csv", to="#packages"):
    page.set_input_files(to, {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def vehicle(page, row=1):
    return page.get_by_role("group", name=f"Vehicle in row {row}")


def give_vehicle(page, row=1, **cells):
    for header, cell in cells.items():
        vehicle(page, row).get_by_label(header, exact=True).fill(cell)


def question(page, words):
    return page.locator("#findings").get_by_role("group", name=re.compile(re.escape(words)))


def plan_briefly(page):
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    page.get_by_label("Search for").select_option("2")
    button(page, "Plan trips").click()


def assert_fits_a_phone(page):
    before = page.viewport_size
    page.set_viewport_size(PHONE)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"], page.url
    page.set_viewport_size(before)
