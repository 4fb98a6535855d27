"""Saved set-ups, in headless Chromium against the real service."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.dashboard.steps import EXAMPLES, button, link, shown_id
from tests.dashboard.uploading import (
    assert_fits_a_phone,
    give_vehicle,
    plan_briefly,
    question,
    upload,
    vehicle,
)


def save_as(page, name):
    page.get_by_text("Save this set-up").evaluate("summary => summary.parentElement.open = true")
    page.get_by_label("Name of the profile").fill(name)
    button(page, "Save profile").click()


def test_tomorrow_is_drop_the_file_and_press_plan(page, api):
    orders = (EXAMPLES / "depots.csv").read_text().replace("weight", "Zzyx")
    page.goto("/new")
    page.get_by_label("A fleet file").check()
    page.set_input_files("#fleet", EXAMPLES / "depots-fleet.csv")
    upload(page, orders)
    button(page, "Plan each depot separately").click()
    question(page, "Which column is the weight?").get_by_role("button", name="Zzyx").click()
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    start = (datetime.now(UTC) + timedelta(hours=5)).replace(second=0, microsecond=0)
    page.get_by_text("Plan overnight").click()
    page.get_by_label("Start planning at").fill(f"{start + timedelta(hours=9):%H:%M}")
    save_as(page, "Süd & Nord")
    expect(page.get_by_text("The next new plan opens with Süd & Nord")).to_be_visible()
    assert api.profile("Süd & Nord").settings["timezone"] == "Asia/Tokyo" and api.jobs() == []

    page.evaluate("localStorage.clear()")
    page.context.clear_cookies(name="tripfold_profile")
    page.goto("/new")
    upload(page, orders, "tomorrow.csv")
    expect(page.get_by_text("Ready to plan")).to_be_visible()
    expect(button(page, "Plan trips")).to_be_in_viewport()
    button(page, "Plan trips").click()
    run = api.run(shown_id(page))
    assert ([job.name for job in run.jobs], run.start_at) == (["South", "North", "Harbour"], start)
    assert {job.profile for job in run.jobs} == {"Süd & Nord"}
    south = api.problem(run.jobs[0].id)
    assert (south.packages[0].weight, south.vehicles[0].id, south.vehicles[0].shift_start) == (
        26,
        "truck",
        360,
    )


@pytest.mark.slow
def test_a_fleet_is_typed_edited_used_and_deleted(page, api):
    link(page, "Profiles").click()
    link(page, "New profile").click()
    page.get_by_label("Name of the profile").fill("Mostar")
    give_vehicle(page, Weight="a lot", Shifts="07:00-12:00; 12:45-16:00")
    button(page, "More fields").click()
    page.get_by_role("checkbox", name="Driver").check()
    page.get_by_label("A field of your own").fill("Crates")
    page.keyboard.press("Enter")
    page.keyboard.type("2")
    give_vehicle(page, Driver="Amra")
    button(page, "Add a vehicle").click()
    give_vehicle(page, 2, Name="truck", Weight="3.5 t", Crates="9")
    assert_fits_a_phone(page)
    button(page, "Save profile").click()
    expect(page.get_by_role("alert")).to_contain_text("row 1, column Weight (kg): 'a lot'")
    give_vehicle(page, Weight="1100")
    button(page, "Save profile").click()
    expect(page.get_by_role("region", name="Mostar")).to_contain_text("van, truck")
    assert_fits_a_phone(page)

    link(page, "Edit").click()
    expect(vehicle(page, 2).get_by_label("Weight")).to_have_value("3.5 t")
    button(page, "Remove row 2").click()
    button(page, "Save profile").click()
    link(page, "Plan with it").click()
    upload(page, "id,weight,time,Crates\nA,100,30,1\n")
    plan_briefly(page)
    job = api.wait(shown_id(page))
    (van,) = api.problem(job).vehicles
    assert (van.weight, van.limits, van.shifts) == (1100, {"crates": 2}, [[420, 720], [765, 960]])
    assert b"<dt>Driver</dt><dd>Amra" in api.export(job, "html")

    page.goto("/profiles")
    button(page, "Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_text("No profiles yet")).to_be_visible()
    assert api.profiles() == []


def test_the_editor_loses_nothing_of_a_profile_that_a_program_saved(page, api):
    before = api.save_profile(
        "kiln",
        fleet=[{"Oven": "large", "Zzyx": "900", "Operator": "Jana"}],
        changeovers=EXAMPLES / "oven-week-changeovers.csv",
        fleet_columns={"weight": "Zzyx"},
        units={"weight": "lb"},
        ignore=["Note"],
        decimal="comma",
        allow_late=True,
        days=5,
        priority=3,
        options={"time_limit": 30, "parallel": 1},
        start_at="22:00",
        finish_by="05:00",
        timezone="Europe/Berlin",
    )
    page.goto("/profiles/edit?name=kiln")
    expect(page.locator("#answers")).to_contain_text("Weight is in lb")
    button(page, "Save profile").click()
    page.wait_for_url("**/profiles")
    after = api.profile("kiln")
    assert after.updated_at > before.updated_at and after.settings == before.settings


def test_profiles_are_chosen_remembered_and_not_overwritten_by_chance(page, api):
    now = datetime.now(UTC)
    night = {
        "start_at": f"{now - timedelta(hours=1):%H:%M}",
        "finish_by": f"{now + timedelta(hours=3):%H:%M}",
    }
    api.save_profile("older", weight=500, count=2, timezone="UTC", **night)
    api.save_profile("newer", vehicles=[{"id": "bike", "weight": 50}])
    page.goto("/new")
    expect(page.locator("#vehicles")).to_contain_text("bike")
    link(page, "older").click()
    page.goto("/new")
    expect(link(page, "older")).to_have_attribute("aria-current", "page")
    save_as(page, "newer")
    expect(page.get_by_role("alert")).to_contain_text("already a profile 'newer'")
    assert api.profile("newer").settings["vehicles"][0]["id"] == "bike"

    # The night has begun, so the search does not wait for tomorrow's.
    upload(page, "id,weight,time\nA,100,30\n")
    plan_briefly(page)
    job = api.wait(shown_id(page))
    assert (job.state, api.problem(job).vehicles[0].count) == ("succeeded", 2)
    assert timedelta(hours=2) < job.finish_by - now <= timedelta(hours=3)


def test_another_owners_profile_does_not_exist(visit, api, owner, sqlite_service):
    api.save_profile("secret", weight=500)
    theirs = visit(sqlite_service.new_key(f"not-{owner}"))
    assert "secret" not in theirs.get("/profiles").text + theirs.get("/new").text
    assert [
        theirs.get(path).status_code for path in ("/new?profile=secret", "/profiles/edit?name=secret")
    ] == [404, 404]
    assert theirs.post("/profiles/delete?name=secret", data={"csrf": theirs.csrf}).status_code == 404
    assert api.profile("secret").settings["weight"] == 500
