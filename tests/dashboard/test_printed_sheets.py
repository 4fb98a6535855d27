"""Load sheets as a browser lays them out, on a phone and on paper."""

import re

import pytest

from tests.cli.plans import ROUND, ROUND_PLAN, WORKSHOP, WORKSHOP_PLAN, checked
from tests.files.test_load_sheets import DAY, MORNING, NOON
from tripfold import Problem
from tripfold.files import Earlier, Edition, NamedPlan, export_plan, export_run

LONG = "W" * 70
LOADS = {f"load {letter}": 1234.5 for letter in "abcdef"}
WIDE = Problem(
    [{"id": LONG, "size": 1, "weight": 12345.678, "time": 60, "due": 3000, "group": LONG, "loads": LOADS}],
    [{"id": LONG, "limits": LOADS}],
).replace(vehicle_extras={LONG: {LONG: LONG}})
WIDE.table.extras["Customer"] = [LONG]
RUN = [
    NamedPlan(LONG, WIDE, checked(WIDE, {"packages": [LONG]}), edition=Edition(1, 2)),
    NamedPlan("round", ROUND, ROUND_PLAN),
    NamedPlan("workshop", WORKSHOP, WORKSHOP_PLAN),
]
STICKING_OUT = """{ const right = (element) => element.getBoundingClientRect().right;
[...document.querySelectorAll("section :not(svg *)")]
  .filter((each) => right(each) > right(each.closest("section")) + 1)
  .map((each) => each.outerHTML.slice(0, 80)) }"""


@pytest.fixture
def blank(browser):
    page = browser.new_page()
    yield page
    page.close()


@pytest.mark.parametrize(("media", "width"), [("screen", 320), ("screen", 720), ("print", 688)])
def test_nothing_is_cut_off(blank, media, width):
    blank.set_viewport_size({"width": width, "height": 800})
    blank.emulate_media(media=media)
    for sheets in (export_run(RUN, "html"), export_plan(NOON, DAY, "html", since=Earlier(1, DAY, MORNING))):
        blank.set_content(sheets.decode())
        assert blank.evaluate(STICKING_OUT) == []


def test_each_trip_prints_on_a_page_of_its_own(blank):
    blank.set_content(export_plan(ROUND_PLAN, ROUND, "html").decode())
    assert len(re.findall(rb"/Type /Page\b", blank.pdf(format="A4"))) == 1 + len(ROUND_PLAN.trips)
