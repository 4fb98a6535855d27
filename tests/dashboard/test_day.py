"""One whole day in Chromium, from the evening's run to the next evening's.

`SCREENSHOTS=FOLDER pytest tests/dashboard/test_day.py` pictures each step at desktop and phone width.
"""

import random
import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import (
    button,
    card,
    ended,
    expect_state,
    follow,
    link,
    look,
    parcel,
    replanned,
    shown_id,
)
from tests.dashboard.uploading import upload
from tripfold import plan_faults
from tripfold.display import clock

DEPOTS = {"Mostar": (43.374, 17.802), "Sarajevo": (43.85, 18.36)}
SHOPS = ("Bakery", "Pharmacy", "Garden Centre", "Hardware", "Market", "Print Shop")
STREETS = ("Mill", "Bridge", "Orchard", "Station", "Quarry")
FLEET = "id,depot,lat,lon,weight,shifts,turnaround,cost per km,Driver\n" + "".join(
    f"{name},{depot},{DEPOTS[depot][0]},{DEPOTS[depot][1]},{weight},07:00-17:00,20,{cost},{driver}\n"
    for name, depot, weight, cost, driver in (
        ("van A", "Mostar", 800, 0.3, "Amra"),
        ("van B", "Mostar", 800, 0.3, "Boris"),
        ("van C", "Mostar", 800, 0.32, "Cvita"),
        ("truck", "Sarajevo", 2000, 0.5, "Davor"),
    )
)


def orders(first_number):
    draw, rows = random.Random(first_number), ["order,depot,customer,lat,lon,weight kg,service min,due"]
    for number in range(40):
        depot = "Mostar" if number < 30 else "Sarajevo"
        lat, lon = (round(degrees + draw.uniform(-0.2, 0.2), 4) for degrees in DEPOTS[depot])
        customer, due = f"{STREETS[number % 5]} {SHOPS[number % 6]}", "10:00" if number % 6 == 0 else ""
        rows.append(
            f"SO-{first_number + number},{depot},{customer},{lat},{lon},{draw.randint(60, 190)},12,{due}"
        )
    return "\n".join(rows)


def trip_with(plan, package):
    return next(trip for trip in plan.trips if package in trip.packages)


def printed(page, opener, name):
    """The text of the sheets that `opener` brings up."""
    with page.expect_popup() as popup:
        opener.click()
    sheets = popup.value
    sheets.wait_for_function("() => window.printed")
    sheets.locator("body > *").evaluate_all("all => all.forEach(e => e.style.contentVisibility = 'visible')")
    look(sheets, name)
    text = sheets.locator("body").text_content()
    sheets.close()
    return text


@pytest.mark.slow
def test_a_whole_day(page, api):
    page.context.add_init_script("window.print = () => { window.printed = true; }")
    run = the_evening(page, api)
    first = the_morning(page, api)
    second = a_late_order(page, api, first)
    third = a_breakdown(page, api, second)
    fourth = a_move(page, api, third)
    reprinting(page, api, fourth)
    looking_back(page, run, first, fourth)
    what_if(page, api, fourth)
    the_next_evening(page, api, run)


def the_evening(page, api):
    follow(page, "Upload orders")
    upload(page, orders(1000), "monday.csv")
    page.get_by_label("A fleet file").check()
    upload(page, FLEET, "fleet.csv", "#fleet")
    page.get_by_role("heading", name="Routes").click()
    page.get_by_label("The vehicles have the depot").check()
    button(page, "Plan each depot separately").click()
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    page.get_by_label("Search for").select_option("2")
    page.get_by_text("Save this set-up for next time").click()
    page.get_by_label("Name of the profile").fill("Weekdays")
    button(page, "Save profile").click()
    expect(page.locator("#profile-status")).to_contain_text("Weekdays")
    look(page, "01-evening")
    button(page, "Plan trips").click()
    run = api.wait_run(shown_id(page)).id
    expect_state(page, "Succeeded")
    look(page, "02-run")
    return run


def the_morning(page, api):
    page.locator("tbody").get_by_role("link", name="Mostar").click()
    job = ended(page, api)
    plan = api.plan(job)
    assert plan.unassigned == [] and len(plan.trips) >= 5
    expect(page.locator("#legs")).to_contain_text("estimated")
    expect(page.get_by_text("Gap to the bound")).to_be_hidden()
    page.locator(".trip").first.hover()
    expect(page.locator("#map-caption")).to_contain_text(f"Trip {plan.trips[0].id},")
    look(page, "03-plan")
    assert re.search("Amra|Boris", printed(page, link(page, "Print load sheets"), "04-sheets"))
    return job


def a_late_order(page, api, job):
    follow(page, "Late order")
    page.get_by_label("The time now").fill("07:10")
    expect(page.locator("#departures")).to_contain_text("By 07:10")
    page.get_by_label("Time for loading").fill("20")
    typed = {"Order number": "RUSH-1", "Customer": "Hotel Bristol", "Location": "Bristol", "Weight": "45"}
    for label, text in (typed | {"Ready at": "09:30"}).items():
        page.locator("#typed").get_by_label(label, exact=True).fill(text)
    button(page, "Re-plan").click()
    expect(page.locator("#refusal")).to_contain_text("give its latitude and longitude")
    page.get_by_label("Latitude").fill("43.34")
    page.get_by_label("Longitude").fill("17.81")
    look(page, "05-late-order")
    revision = replanned(page, api)
    expect(page.locator("#changes tr", has_text="RUSH-1")).to_contain_text("Trip")
    look(page, "06-after-late-order")
    before, after = api.plan(job), api.plan(revision)
    gone = [(trip.id, trip) for trip in before.trips if trip.start < 450]
    assert gone and gone == [(trip.id, trip) for trip in after.trips if trip.start < 450]
    assert api.problem(revision).table.extras["customer"][-1] == "Hotel Bristol"
    return revision


def a_breakdown(page, api, job):
    out = min((trip for trip in api.plan(job).trips if len(trip.stops) > 2), key=lambda trip: trip.start)
    now = int(out.stops[1].start) + 1
    aboard = [name for stop in out.stops[2:] for name in stop.packages]
    follow(page, "Breakdown")
    page.get_by_label("The time now").fill(clock(now))
    page.get_by_label("Out of service").select_option(label=out.vehicle)
    expect(page.locator(".aboard :checked")).to_have_count(len(aboard))
    page.get_by_text("Another vehicle").click()
    page.get_by_label("Its name").fill("hired van")
    page.get_by_label("Its hours").fill("11:00-22:00")
    page.get_by_label("Driver").fill("Emir")
    look(page, "07-breakdown")
    revision = replanned(page, api)
    expect(page.locator("#changes header")).to_contain_text(f"{len(aboard)} came back")
    expect(page.locator("#trips")).to_contain_text(f"{out.vehicle} is out of service since {clock(now)}")
    look(page, "08-after-breakdown")
    plan = api.plan(revision)
    assert plan.changes.returned == aboard
    assert all(trip.start < now for trip in plan.trips if trip.vehicle == out.vehicle)
    assert api.problem(revision).vehicle_extras["hired van"] == {"depot": "Mostar", "Driver": "Emir"}
    return revision


def a_move(page, api, job):
    plan, weights = api.plan(job), {each.id: each.weight for each in api.problem(job).packages}
    ahead = sorted((trip for trip in plan.trips if trip.start >= plan.changes.now), key=lambda t: t.weight)
    others = sorted((name for trip in ahead[:-1] for name in trip.packages), key=weights.get)
    follow(page, "Move by hand")
    page.set_viewport_size({"width": 1280, "height": 1400})
    load = ahead[-1].weight
    while load <= 800:
        load += weights[heavy := others.pop()]
        parcel(page, heavy).drag_to(card(page, ahead[-1].id))
        expect(card(page, ahead[-1].id)).to_contain_text(heavy)
    expect(page.locator("#verdict")).to_contain_text(re.compile(f"Trip {ahead[-1].id} .*weight"))
    expect(button(page, "Save revision")).to_be_disabled()
    look(page, "09-broken-rule")
    button(page, "Reset").click()
    expect(page.locator("#verdict")).to_contain_text("Nothing has moved yet")

    parcel(page, "RUSH-1").press("Enter")
    page.get_by_label("Move to").select_option(label="A new trip of hired van")
    look(page, "10-move-dialog")
    button(page, "Move").press("Enter")
    expect(page.locator("#verdict")).to_contain_text("No rule is broken")
    expect(parcel(page, "RUSH-1")).to_be_focused()
    look(page, "11-valid-move")
    button(page, "Save revision").click()
    revision = ended(page, api)
    look(page, "12-after-move")
    moved = trip_with(api.plan(revision), "RUSH-1")
    assert (moved.vehicle, moved.packages, moved.locked) == ("hired van", ["RUSH-1"], True)
    assert plan_faults(api.problem(revision), api.plan(revision)) == []
    return revision


def reprinting(page, api, job):
    plan = api.plan(job)
    moved = trip_with(plan, "RUSH-1")
    left = next(trip for trip in plan.trips if trip.start < plan.changes.now)
    changed = printed(page, page.locator("#reprints a"), "13-changed-sheets")
    assert "Hotel Bristol" in changed and "Emir" in changed and left.packages[0] not in changed
    page.get_by_text("Print load sheets").click()
    look(page, "14-print-menu")
    assert "RUSH-1" in printed(
        page, page.get_by_role("link", name="Changed since revision 1"), "15-since-morning"
    )
    page.locator(f'.trip[data-trip="{moved.id}"]').click()
    expect(page.locator("#trip-title")).to_have_text(f"Trip {moved.id}")
    look(page, "16-trip")
    assert set(
        re.findall(r"SO-\d+|RUSH-1", printed(page, link(page, "Print this trip"), "17-one-sheet"))
    ) == {"RUSH-1"}


def looking_back(page, run, first, current):
    page.goto("/")
    expect(page.locator("tr.replaced")).to_have_count(3)
    look(page, "18-jobs")
    page.goto(f"/runs/{run}")
    expect(page.locator("tbody").get_by_role("link", name="Mostar")).to_have_attribute(
        "href", f"/jobs/{current}"
    )
    look(page, "19-run")
    page.goto(f"/jobs/{first}")
    expect(page.get_by_role("alert")).to_contain_text("This plan has been replaced")
    look(page, "20-replaced")
    follow(page, "Open the current plan")
    assert shown_id(page) == current


def what_if(page, api, job):
    follow(page, "What if")
    look(page, "21-what-if-of-a-revision")
    follow(page, "Start from the day's first plan")
    page.get_by_role("textbox", name="Weight").first.fill("1200")
    page.get_by_label("Search for").select_option("2")
    look(page, "22-what-if")
    button(page, "Compare").click()
    expect(page.locator("#outcome")).to_contain_text(re.compile("bounds leave|proved"))
    expect(page.get_by_role("region", name="Fleets")).to_contain_text("1,200 kg")
    look(page, "23-side-by-side")
    assert api.job(job).is_current


def the_next_evening(page, api, yesterday):
    follow(page, "New plan")
    upload(page, orders(2000), "tuesday.csv")
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    look(page, "24-next-evening")
    button(page, "Plan trips").click()
    run = api.wait_run(shown_id(page))
    assert run.id != yesterday and [job.name for job in run.jobs] == list(DEPOTS)
    problem = api.problem(run.jobs[0].id)
    assert problem.roads and [vehicle.id for vehicle in problem.vehicles] == ["van A", "van B", "van C"]
