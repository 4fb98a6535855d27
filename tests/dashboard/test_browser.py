"""A dispatcher's day, in headless Chromium against the real service."""

from playwright.sync_api import expect

from benchmarks.generate import sample
from db.submit import NewJob, Timing, submit_job
from tests.dashboard.steps import EXAMPLES, button, expect_state, follow, shown_id, solved
from tests.dashboard.uploading import upload
from tripfold import read_problem

MARKUP = "<img src=x onerror=alert(1)>"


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
    follow(page, "Re-plan")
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
