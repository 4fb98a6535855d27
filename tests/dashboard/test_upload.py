"""From files to a plan, in headless Chromium against the real service."""

import csv
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import EXAMPLES, button, expect_state, shown_id, solved
from tests.dashboard.uploading import (
    assert_fits_a_phone,
    give_vehicle,
    plan_briefly,
    question,
    upload,
    vehicle,
)
from tripfold import read_problem

TOKYO = timedelta(hours=9)
STOPS = "id,weight,lat,lon\nA,100,43.41,17.7\nB,200,43.35,17.8\n"


@pytest.mark.slow
def test_from_an_export_to_printed_load_sheets(page, api, key):
    button(page, "Sign out").click()
    page.get_by_label("Your key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("unknown, expired or revoked")
    page.get_by_label("Your key").fill(key)
    page.keyboard.press("Enter")

    page.get_by_role("link", name="Upload orders").click()
    button(page, "Plan trips").click()
    expect(page.get_by_role("alert")).to_contain_text("Choose your orders")
    page.set_input_files("#packages", EXAMPLES / "dispatcher-export.csv")
    expect(page.get_by_text("What can your vehicle carry?")).to_be_visible()
    expect(page.locator(".sample th", has_text="Volume (l)")).to_contain_text("Size, l")
    give_vehicle(page, Size="7", Weight="1.1 t")
    expect(page.locator("#findings")).to_contain_text("totals")
    question(page, "Which encoding?").get_by_role("button", name="cp1252").click()
    plan_briefly(page)

    expect_state(page, "Succeeded")
    job = shown_id(page)
    plan = api.plan(job)
    assert (plan.trips[0].vehicle, plan.trips[0].start) == ("van", 8 * 60)
    assert api.problem(job).vehicles[0].weight == 1100
    clean = read_problem(EXAMPLES / "orders.csv", size=7, weight=1100)
    assert plan.total_time <= api.plan(solved(api, clean)).total_time

    page.get_by_text("Download").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert download.value.suggested_filename == "dispatcher-export.csv"
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert sorted(row["package"] for row in rows) == sorted(clean.table.ids)

    page.context.add_init_script("window.print = () => { window.printed = true; }")
    with page.expect_popup() as popup:
        page.get_by_role("link", name="Print load sheets").click()
    sheets = popup.value
    expect(sheets.locator("body")).to_contain_text("Rear gate; ring twice")
    sheets.wait_for_function("() => window.printed")
    assert len(re.findall(rb"/Type /Page\b", sheets.pdf())) >= len(plan.trips)


def test_doubts_are_settled_by_clicking_and_remembered(page, api):
    orders = "Ref;Size;Weight;Zzyx;Minutes\nA;1,234;12;2;30\nB;2,100;14;3;{}\n"
    page.goto("/new")
    give_vehicle(page, Size="7", Weight="1100")
    upload(page, orders.format("#N/A"))
    expect(page.locator("#findings")).to_contain_text("row 3, column Minutes: '#N/A'")
    expect(page.locator("#findings")).not_to_contain_text("--")
    button(page, "Plan trips").click()
    expect(page.locator("#refusal")).to_contain_text("row 3")
    assert api.jobs() == []

    upload(page, orders.format(45))
    expect(page.locator("#findings")).not_to_contain_text("#N/A")
    page.get_by_role("button", name="The comma is decimal").click()
    question(page, "Zzyx").get_by_role("button", name="Ignore it").click()
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    button(page, "Take back").click()
    question(page, "Zzyx").get_by_role("button", name="Ignore it").click()
    page.get_by_text("Change the columns or units").evaluate("summary => summary.parentElement.open = true")
    page.get_by_label("Unit of Weight").select_option("lb")
    expect(page.locator(".sample")).to_contain_text("Weight, lb")
    give_vehicle(page, Count="many")
    expect(page.locator("#findings")).to_contain_text("Vehicles, row 1, column Count")
    give_vehicle(page, Count="2")
    assert_fits_a_phone(page)
    plan_briefly(page)
    first = api.problem(shown_id(page)).packages[0]
    assert (first.size, first.weight) == (1.234, 5.44310844)

    page.goto("/new")
    upload(page, orders.format(50).replace("1,234", "1,5"), "tomorrow.csv")
    expect(page.locator(".sample")).to_contain_text("Weight, lb")
    expect(page.get_by_text("Ready to plan")).to_be_visible()


def test_no_limit_does_not_hide_one_that_is_typed_later(page, api):
    page.goto("/new")
    upload(page, "id,size,weight,time\nA,1,600,30\nB,1,600,30\n")
    give_vehicle(page, Size="7")
    question(page, "payload").get_by_role("button", name="There is no limit").click()
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    give_vehicle(page, Weight="1000")
    plan_briefly(page)
    assert api.problem(shown_id(page)).vehicles[0].weight == 1000


def test_coordinates_lead_to_routes(page, api):
    page.goto("/new")
    give_vehicle(page, Weight="1000")
    upload(page, STOPS)
    expect(page.get_by_text("Where is your depot?")).to_be_visible()
    expect(page.locator("#findings .error")).to_have_count(0)
    button(page, "Give the depot").click()
    page.keyboard.type("43.374, 17.602")
    page.get_by_label("Speed").fill("40")
    page.get_by_label("Detour").fill("1.2")
    plan_briefly(page)
    problem = api.problem(shown_id(page))
    assert (problem.travel.speed, problem.travel.detour, len(problem.locations)) == (40, 1.2, 3)

    page.goto("/new")
    page.get_by_role("textbox", name="Depot").fill("yard")
    for name in ("Speed", "Detour"):
        page.get_by_label(name).fill("")
    upload(page, "id,weight,location\nA,100,shop\n")
    upload(page, ",yard,shop\nyard,0,12\nshop,17,0\n", "minutes.csv", "#matrix")
    plan_briefly(page)
    assert api.problem(shown_id(page)).travel.minutes.sum() == 29


def test_the_rules_of_a_week_reach_the_problem(page, api):
    page.goto("/new")
    page.get_by_label("A fleet file").check()
    page.set_input_files("#fleet", EXAMPLES / "oven-week-ovens.csv")
    page.set_input_files("#packages", EXAMPLES / "oven-week.csv")
    page.get_by_text("More rules").click()
    page.get_by_label("Days", exact=True).fill("5")
    page.set_input_files("#changeovers", EXAMPLES / "oven-week-changeovers.csv")
    for wish in ("Fewest vehicles", "Allow late", "Split oversize orders"):
        page.get_by_label(wish).check()
    plan_briefly(page)
    problem = api.problem(shown_id(page))
    assert (len(problem.changeovers), len(problem.vehicles[0].shifts)) == (6, 5)
    assert problem.table.soft.all() and problem.vehicles[0].fixed_cost > 0


@pytest.mark.slow
def test_depots_become_an_overnight_run(page, api):
    page.goto("/new")
    give_vehicle(page, Name="old lorry", Weight="900")
    upload(page, "id,weight,time\nA,1,30\n")
    plan_briefly(page)
    shown_id(page)

    page.goto("/new")
    expect(vehicle(page).get_by_label("Name")).to_have_value("old lorry")
    page.get_by_label("A fleet file").check()
    page.set_input_files("#fleet", EXAMPLES / "depots-fleet.csv")
    page.set_input_files("#packages", EXAMPLES / "depots.csv")
    expect(page.get_by_text("A plan for each depot?")).to_be_visible()
    expect(page.locator("#findings .error")).to_have_count(0)
    button(page, "Plan them together").click()
    expect(page.locator("#findings .error")).to_contain_text("the same id")
    button(page, "Take back").click()
    button(page, "Plan each depot separately").click()
    expect(page.locator("#outlook")).to_have_text("75 packages in 3 jobs")
    start = (datetime.now(UTC) + timedelta(hours=10)).replace(second=0, microsecond=0)
    page.get_by_text("Plan overnight").click()
    page.get_by_label("Start planning at").fill(f"{start + TOKYO:%H:%M}")
    page.get_by_label("Have the plan ready by").fill(f"{start + TOKYO + timedelta(hours=7):%H:%M}")
    button(page, "Plan trips").click()

    run = api.run(shown_id(page))
    assert (run.start_at, run.finish_by) == (start, start + timedelta(hours=7))
    expect_state(page, "Scheduled")
    expect(page.locator(".heading")).to_contain_text(f"{start + TOKYO:%H:%M}")
    expect(page.locator("tbody th")).to_have_text(["South", "North", "Harbour"])

    button(page, "Cancel run").click()
    button(page, "Go back").click()
    assert api.run(run.id).state == "scheduled"
    button(page, "Cancel run").click()
    page.get_by_role("dialog").get_by_text("Cancel run").click()
    expect_state(page, "Cancelled")
    button(page, "Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_text("No runs yet")).to_be_visible()

    page.goto("/new")
    expect(page.get_by_label("A fleet file")).to_be_checked()
    page.get_by_label("Type them in").check()
    expect(vehicle(page).get_by_label("Weight")).to_have_value("")


def test_a_file_that_is_chosen_before_the_scripts_have_loaded_is_read(page):
    held = []
    page.route("**/upload/new.js", lambda route: held.append(route))
    with page.expect_request("**/upload/new.js"):
        page.goto("/new", wait_until="commit")
    upload(page, STOPS)
    page.unroute("**/upload/new.js")  # lets the held request go on
    expect(page.get_by_text("What can your vehicle carry?")).to_be_visible()
