"""A plan with routes in Chromium: its map, its notes, and the order of its stops."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import button, card, ended, parcel
from tripfold import Problem

PLACES = {"yard": (0, 0), "mill": (30, 1), "farm": (30, 20), "inn": (1, 20), "quay": (-25, -15)}
ROUND = Problem.from_dict(
    {
        "depot": "yard",
        "day": "2027-03-15",
        "locations": [{"id": name, "x": x, "y": y} for name, (x, y) in PLACES.items()],
        "packages": [{"id": name.upper(), "location": name, "size": 1} for name in list(PLACES)[1:]],
        "vehicles": [{"id": "van", "size": 3, "shift_start": 480}],
    }
)

pytestmark = pytest.mark.slow  # A worker first has to load the routing solver.


@pytest.fixture
def job(api):
    return api.wait(
        api.submit(ROUND, max_iterations=2, warnings=["orders.csv: Qty is unused; give --ignore"]).id
    ).id


def test_the_map_and_the_timeline_mark_each_other_by_lasting_ids(page, api, job):
    revision = api.edit(job, [{"package": "QUAY", "vehicle": "van"}])
    assert api.plan(revision.id).trips[-1].id == "3"
    page.goto(f"/jobs/{revision.id}")
    expect(page.locator("#warnings li")).to_have_text("orders.csv: Qty is unused.")
    expect(page.locator("#legs")).to_contain_text("estimated from straight lines")

    dot = page.locator('.tour[data-trip="3"] .dots')
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#map-caption")).to_contain_text("Stop 1: quay")
    expect(page.locator(".trip.active")).to_have_attribute("data-trip", "3")
    page.locator('.trip[data-trip="3"]').press("m")
    expect(page.locator('.tour[data-trip="3"]')).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#trip-title")).to_have_text("Trip 3")


def test_a_stop_is_dragged_to_another_place_in_its_tour(page, api, job):
    tour = next(trip for trip in api.plan(job).trips if len(trip.stops) == 3)
    first, second, third = (stop.packages[0] for stop in tour.stops)
    page.goto(f"/jobs/{job}/edit")
    parcel(page, second).drag_to(parcel(page, first))
    expect(page.locator("#verdict")).to_contain_text("No rule is broken Total time +")
    expect(card(page, tour.id).locator(".parcel b")).to_have_text([second, first, third])
    button(page, "Save revision").click()
    saved = next(trip for trip in api.plan(ended(page, api)).trips if trip.id == tour.id)
    assert ([stop.packages[0] for stop in saved.stops], saved.locked) == ([second, first, third], True)


def test_the_time_now_is_the_readers_own_on_the_day_of_the_plan(page, job):
    # The browser's clock is Tokyo's, nine hours ahead.
    for day, hour, shown in ((14, 12, "00:00"), (14, 23, "08:05"), (20, 1, "")):
        page.clock.set_fixed_time(datetime(2027, 3, day, hour, 5, tzinfo=UTC))
        page.goto(f"/jobs/{job}/replan")
        expect(page.get_by_label("The time now")).to_have_value(shown)
