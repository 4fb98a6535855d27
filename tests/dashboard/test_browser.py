"""A dispatcher's day, in headless Chromium against the real service."""

import csv
import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from benchmarks.generate import sample
from db.submit import NewJob, Timing, submit_job
from tests.dashboard.steps import EXAMPLES, button, expect_state, shown_id, solved
from tripfold import read_problem

MARKUP = "<img src=x onerror=alert(1)>"


def upload(page, text, name="orders.csv"):
    page.set_input_files("#packages", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def give_vehicle(page, size="7", weight="1100"):
    page.get_by_label("Size", exact=True).first.fill(size)
    page.get_by_label("Weight", exact=True).first.fill(weight)


def plan_by_fes(page):
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    page.get_by_text("More options").click()
    page.get_by_label("Algorithm").select_option("fes")
    button(page, "Plan trips").click()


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
    give_vehicle(page, weight="1.1 t")
    expect(page.locator("#findings")).to_contain_text("totals")
    page.get_by_role("group", name="Which encoding?").get_by_role("button", name="cp1252").click()
    plan_by_fes(page)

    expect_state(page, "Succeeded")
    job = shown_id(page)
    plan = api.plan(job)
    clean = read_problem(EXAMPLES / "orders.csv", size=7, weight=1100)
    assert plan.trips == api.plan(solved(api, clean)).trips
    expect(page.locator(".trip")).to_have_count(len(plan.trips))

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


def test_doubts_are_settled_by_clicking_and_columns_are_remembered(page, api):
    orders = "Ref;Objem;Net weight;Gross weight;Minutes\nA;1,234;10;12;30\nB;2,100;11;14;{}\n"
    page.goto("/new")
    give_vehicle(page)
    upload(page, orders.format("#N/A"))
    expect(page.locator("#findings")).to_contain_text("row 3, column Minutes: '#N/A'")
    expect(page.locator("#findings")).not_to_contain_text("--")
    button(page, "Plan trips").click()
    expect(page.locator("#refusal")).to_contain_text("row 3")
    assert api.jobs() == []

    upload(page, orders.format(45))
    expect(page.locator("#findings")).not_to_contain_text("#N/A")
    page.get_by_role("group", name="Which column is the weight?").get_by_text("Gross weight").click()
    expect(page.get_by_text("Which column is the weight?")).to_be_hidden()
    page.get_by_role("group", name="Which column is the size?").get_by_text("Objem").click()
    page.get_by_role("button", name="The comma is decimal").click()
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    page.get_by_label("Unit of Weight").select_option("lb")
    expect(page.locator(".sample")).to_contain_text("Weight, lb")
    page.get_by_label("How many").fill("0")
    expect(page.get_by_text("Needs your help", exact=True)).to_be_visible()
    page.get_by_label("How many").fill("2")
    plan_by_fes(page)
    first = api.problem(shown_id(page)).packages[0]
    assert (first.size, first.weight) == (1.234, 5.44310844)

    page.goto("/new")
    upload(page, orders.format(50).replace("1,234", "1,5"), "tomorrow.csv")
    expect(page.locator(".sample")).to_contain_text("Weight, lb")
    expect(page.get_by_text("Ready to plan")).to_be_visible()


def test_depots_become_an_overnight_run(page, api):
    page.goto("/new")
    page.get_by_label("A fleet file").check()
    page.set_input_files("#fleet", EXAMPLES / "depots-fleet.csv")
    page.set_input_files("#packages", EXAMPLES / "depots.csv")
    button(page, "Plan each depot separately").click()
    expect(page.locator("#outlook")).to_have_text("75 packages in 3 jobs")
    start = (datetime.now(UTC) + timedelta(hours=20)).replace(second=0, microsecond=0)
    in_tokyo = start + timedelta(hours=9)
    page.get_by_label("Start at").fill(f"{in_tokyo:%H:%M}")
    page.get_by_label("Ready by").fill(f"{in_tokyo + timedelta(hours=7):%H:%M}")
    button(page, "Plan trips").click()

    run = api.run(shown_id(page))
    assert (run.start_at, run.finish_by) == (start, start + timedelta(hours=7))
    expect_state(page, "Scheduled")
    expect(page.locator(".heading")).to_contain_text(f"{in_tokyo:%H:%M}")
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


def test_a_running_job_is_watched_cancelled_retried_and_stopped(page, api):
    job = api.submit(sample("pallets", 30_000, 1).to_problem(), algorithm="pfes", time_limit=600, parallel=1)
    page.locator("tbody a").click()
    expect_state(page, "Running")
    expect(page.locator(".trip").first).to_be_visible()
    expect(page.locator(".chart")).to_be_hidden()
    page.get_by_text("How it was planned").click()
    expect(page.locator(".chart polyline")).to_have_count(2)

    page.route("**/*part=live", lambda route: route.abort())
    expect(page.locator("#offline")).to_be_visible()
    page.unroute("**/*part=live")
    expect(page.locator("#offline")).to_be_hidden()

    api.cancel(job.id)
    expect_state(page, "Cancelled")
    button(page, "Retry").click()
    button(page, "Stop and keep the best").click()
    expect_state(page, "Succeeded")
    plan = api.plan(job.id)
    assert plan.stop_reason == "stopped"
    saved = page.locator(".figures div", has_text="Saved against FES").locator(".value")
    expect(saved).to_have_text(f"{plan.fes_total_time - plan.total_time:,.0f} min")

    # The page holds a slice of the plan, and turns to what is searched for.
    assert page.locator(".trip").count() < len(plan.trips) / 5
    page.keyboard.press("/")
    page.keyboard.type(plan.trips[-1].packages[0])
    expect(page.locator(".trip.hit title").last).to_contain_text(f"Trip {len(plan.trips)},")
    expect(page.locator("#search")).to_be_focused()


def test_the_plan_is_browsed_by_keyboard_and_text_stays_text(page, api):
    rows = [{"id": f"P{n}", "size": 3, "weight": 1, "time": 60 - n, "client": f"Shop {n}"} for n in range(8)]
    rows[0]["client"] = MARKUP
    rows.append({"id": MARKUP, "size": 9, "weight": 1, "time": 5, "client": "Quarry"})
    job = solved(api, read_problem(rows, size=8, weight=10, count=2), name=MARKUP)
    page.goto(f"/jobs/{job}")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#plan > :first-child")).to_contain_text(f"{MARKUP} 1 Too large")
    expect(page.locator(".trip .fill.load0").first).to_have_attribute("width", "75.0%")
    expect(page.locator(".trip .fill.load1").first).to_have_attribute("width", "20.0%")

    page.keyboard.press("/")
    page.keyboard.press("Tab")
    for key, trip in (("ArrowRight", 2), ("ArrowDown", 4), ("Home", 1)):
        page.keyboard.press(key)
        expect(page.locator(".trip:focus title")).to_contain_text(f"Trip {trip},")
    page.keyboard.press("Enter")
    expect(page.locator("#drawer")).to_contain_text(MARKUP)
    expect(page.locator("#drawer")).to_contain_text("6 of 8 m³")
    page.keyboard.press("Escape")
    expect(page.locator(".trip:focus title")).to_contain_text("Trip 1,")

    page.fill("#search", "quarry")
    expect(page.locator("#found")).to_contain_text("Stays behind: too large")
    page.fill("#search", "nobody")
    expect(page.locator("#found")).to_contain_text("No package has “nobody”")
    page.get_by_role("link", name="Table").click()
    page.get_by_role("link", name="Trip 3").click()
    page.get_by_text("Show on the timeline").click()
    expect(page.locator(".trip.hit:focus title")).to_contain_text("Trip 3,")
    expect(page.locator("main img")).to_have_count(0)


def test_a_replan_shows_what_changed(page, api):
    job = solved(api, read_problem(EXAMPLES / "orders.csv", size=7, weight=1100))
    waiting = api.plan(job).trips[-1].packages[0]
    page.goto(f"/jobs/{job}")
    page.get_by_role("link", name="Re-plan").click()
    page.get_by_text("A file of late orders").click()
    page.get_by_text("Cancelled or returned orders").click()
    upload(page, "id,size,weight,time\nLATE-1,0.5,20,30\n")
    expect(page.locator("#outlook")).to_have_text("1 package")
    page.get_by_label("The time now").fill("00:30")
    page.get_by_label("Cancelled packages").fill(waiting)
    page.get_by_label("Search for").select_option("2")
    button(page, "Re-plan").click()
    replanned = api.wait(shown_id(page))
    assert (replanned.parent, replanned.error) == (job, None)
    expect_state(page, "Succeeded")
    expect(page.locator("#changes header")).to_contain_text("1 trip had left · 1 added")
    expect(page.locator("#changes tr", has_text="LATE-1")).to_contain_text("Trip")
    expect(page.locator("#changes tr", has_text=waiting)).to_contain_text("Cancelled")
    expect(page.locator(".trip.departed")).to_have_count(1)


def test_every_page_fits_a_phone(page, api, owner, sqlite_service):
    problem = read_problem(EXAMPLES / "orders.csv", size=2, weight=1100, count=3)
    job = solved(api, problem, name="W" * 120)
    run = api.wait_run(api.submit_run({"North": problem, "South": problem}, algorithm="fes").id)
    broken = submit_job(sqlite_service.store, owner, NewJob(b"not a problem", 1, {}), Timing())
    sqlite_service.publisher.wake()
    page.set_viewport_size({"width": 360, "height": 640})

    def assert_fits():
        assert page.evaluate("() => document.documentElement.scrollWidth") <= 360, page.url

    plan = f"/jobs/{job}"
    for path in ("/", "/runs", f"/runs/{run.id}", plan + "?q=SO", plan + "?view=table", plan + "/trips/1"):
        assert page.goto(path).ok
        assert_fits()
    page.goto(f"/jobs/{broken.id}")
    expect(page.get_by_role("alert")).to_contain_text("This job failed")
    expect(button(page, "Retry")).to_be_visible()
    assert_fits()
    page.goto("/new")
    page.set_input_files("#packages", EXAMPLES / "orders-with-rules.csv")
    page.get_by_text("Change the columns or units").click()
    assert_fits()
