"""Changing a day without routes in Chromium, also while someone else does."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from benchmarks.generate import sample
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
    solved,
)
from tests.dashboard.uploading import upload
from tripfold import Problem

PACKAGES = [
    {"id": "a", "size": 4, "time": 100},
    {"id": "b", "size": 4, "time": 90},
    {"id": "c", "size": 1, "time": 60, "quantity": 3},
    {"id": "d", "size": 6, "time": 30},
]
DAY = Problem(PACKAGES, [{"id": "van", "size": 8, "shift_start": 480}])


@pytest.fixture
def job(api):
    """Trip 1 has `a` and `b` from 08:00, trip 2 `c` from 09:40, and trip 3 `d` from 10:40."""
    job = solved(api, DAY)
    assert loads(api, job) == {"1": ["a", "b"], "2": ["c", "c", "c"], "3": ["d"]}
    return job


def loads(api, job):
    return {trip.id: sorted(trip.packages) for trip in api.plan(job).trips}


def send(client, path, fields):
    multipart = {name: (None, text) for name, text in fields.items()}
    return client.post(path, files=multipart, headers={"X-CSRF-Token": client.csrf})


def save(page, api):
    button(page, "Save revision").click()
    return ended(page, api)


def test_part_of_a_package_is_moved_and_a_broken_rule_is_named(page, api, job):
    page.goto(f"/jobs/{job}/edit")
    parcel(page, "c").drag_to(card(page, 3))
    expect(page.locator("#verdict")).to_contain_text("Trip 3 (van) ")
    expect(card(page, 3)).to_contain_text("9 of 8 m³")
    expect(button(page, "Save revision")).to_be_disabled()
    button(page, "Undo").click()

    card(page, 2).locator(".parcel").press("Space")
    page.get_by_label("Move to").select_option(label="Trip 3, van at 10:40")
    page.get_by_label("How many units").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("No rule is broken Total time +30 min")
    parcel(page, "b").drag_to(page.get_by_role("region", name="Stays behind"))
    expect(page.locator("#verdict")).to_contain_text("1 more left behind")
    look(page, "lanes-board")

    page.get_by_label("The time now").fill("08:30")
    expect(page.locator("#verdict")).to_contain_text("Trip 1 has already left")
    button(page, "Undo").click()
    expect(card(page, 1)).to_contain_text("Has left")
    assert loads(api, save(page, api)) == {"1": ["a", "b"], "2": ["c"], "3": ["c", "c", "d"]}


def test_an_edited_file_is_checked_and_saved(page, api, job):
    def attach(rows):
        upload(page, f"package,quantity,trip\n{rows}", "plan.csv", "#plan-file")

    page.goto(f"/jobs/{job}/edit")
    attach("a,1,1\nb,1,1\nc,3,1\nd,1,3\nghost,1,3\n")
    expect(page.locator("#verdict")).to_contain_text("unknown package ghost")
    expect(card(page, 1)).to_contain_text("11 of 8 m³")
    attach("a,1,1\nb,1,2\nc,3,2\nd,1,3\n")
    expect(page.locator("#verdict")).to_contain_text("Total time +30 min")
    assert loads(api, save(page, api)) == {"1": ["a"], "2": ["b", "c", "c", "c"], "3": ["d"]}
    expect(page.locator("#changes header")).to_contain_text(
        "1 moved to another trip · 1 trip with a new start"
    )
    expect(page.locator("#changes tbody tr").first).to_contain_text("Trip 1 · van at 08:00")


def test_a_lock_is_a_revision_that_can_be_undone(page, api, job):
    page.goto(f"/jobs/{job}/trips/2")
    button(page, "Lock").click()
    expect(page.locator(".trip.hit .lock")).to_have_count(1)
    expect(page.locator("#changes")).to_contain_text("Locked: trip 2.")
    expect(page.locator("#reprints")).to_contain_text("No sheet needs printing again")
    assert [trip.locked for trip in api.plan(api.job(job).current).trips] == [False, True, False]
    button(page, "Undo this revision").click()
    page.get_by_role("dialog").get_by_text("Undo this revision").click()
    page.wait_for_url(f"**/jobs/{job}")
    expect(link(page, "Move by hand")).to_be_visible()


@pytest.mark.slow
def test_an_open_page_learns_that_its_plan_was_replaced(page, api, job):
    watching = page.context.new_page()
    watching.goto(f"/jobs/{job}")
    page.goto(f"/jobs/{job}/edit")
    button(page, "Lock trip 3").click()
    expect(page.locator("#verdict")).to_contain_text("No rule is broken")
    theirs = api.edit(job, [{"package": "d"}])
    button(page, "Save revision").click()
    expect(page.locator("#refusal")).to_contain_text("nothing was saved")
    expect(link(page, "Open the current plan")).to_have_attribute("href", f"/jobs/{theirs.id}")
    look(page, "overtaken")
    expect_state(watching, "Replaced")
    expect(link(watching, "Move by hand")).to_be_hidden()
    expect(link(watching, "Print load sheets")).to_be_hidden()
    watching.goto(f"/jobs/{job}/replan")
    assert shown_id(watching) == job and len(api.revisions(job)) == 2


def test_lists_and_runs_lead_to_the_current_plan(visit, key, api):
    run = api.wait_run(api.submit_run({"North": DAY, "South": DAY}, algorithm="fes").id)
    old, client = run.jobs[0].id, visit(key)
    current = api.edit(old, [{"package": "d"}]).id
    listed, of_run = client.get("/?name=nor").text, client.get(f"/runs/{run.id}").text
    assert "South" not in listed and listed.count("Replaced") == 1 and listed.count(f"/jobs/{current}") == 2
    assert f"/jobs/{current}" in of_run and f"/jobs/{old}" not in of_run and "1 left behind" in of_run
    assert "1 plan since replaced" in client.get("/runs").text
    assert f"/jobs/{current}?trip=2" in client.get(f"/jobs/{old}/trips/2").text
    assert "Revision 2" in client.get(f"/runs/{run.id}/sheets").text


def test_a_cancelled_revision_leads_back_to_the_plan_that_holds(visit, key, api, job):
    client = visit(key)
    later = api.replan(job, now=510, start_at=datetime.now(UTC) + timedelta(days=1)).id
    assert "has been replaced" in client.get(f"/jobs/{job}").text
    assert client.get(f"/jobs/{later}/edit").headers["location"] == f"/jobs/{later}"
    client.post(f"/jobs/{later}/cancel", data={"csrf": client.csrf})
    cancelled = client.get(f"/jobs/{later}").text
    assert "does not count" in cancelled and f'href="/jobs/{job}">Open the current plan' in cancelled
    assert "Move by hand" in client.get(f"/jobs/{job}").text


def test_what_a_form_cannot_mean_is_refused_and_stores_nothing(visit, key, api, job):
    client = visit(key)
    forms = [
        ("replan", {"lead_time": "5"}),
        ("replan", {"now": "08:30", "lead_time": "-5"}),
        ("replan", {"now": "08:30", "out_of_service": "bus#1"}),
        ("replan", {"now": "08:30", "returned": "d"}),
        ("replan", {"now": "08:30", "remove": "a"}),
        ("replan", {"now": "08:30", "order.id": "e", "order.time": "1e300", "order.load.size": "1"}),
        ("replan", {"now": "08:30", "added.id": "bus", "added.like": "tram"}),
        ("edit", {"draft": "[1]"}),
        ("edit", {"draft": '{"locked": ["9"]}'}),
        ("edit", {"draft": '{"moves": [{"package": "d", "to": "1"}]}'}),
        ("edit/check", {"now": "soon"}),
        ("edit/check", {"draft": '{"moves": [{"package": "z"}]}'}),
        ("what-if", {"fleet_table": "[]"}),
        ("lock", {"": ""}),
    ]
    for path, fields in forms:
        answer = send(client, f"/jobs/{job}/{path}", fields)
        assert (answer.status_code, 'id="refusal"' in answer.text) == (422, True), (path, fields)
    assert send(client, f"/jobs/{job}/undo", {"": ""}).status_code == 409
    assert [each.id for each in api.jobs()] == [job]


def test_of_those_who_act_at_once_one_succeeds(visit, key, api, job):
    def act(client, path, fields):
        return send(client, f"/jobs/{job}/{path}", fields).status_code

    replan = ("replan", {"now": "08:30", "remove": "d", "time_limit": "1"})
    edit = ("edit", {"draft": '{"locked": ["2"]}'})
    with ThreadPoolExecutor(4) as pool:
        clients = [visit(key) for _ in range(4)]
        acts = [
            pool.submit(act, client, *each) for client, each in zip(clients, [replan, edit] * 2, strict=True)
        ]
    assert sorted(each.result() for each in acts) == [202, 409, 409, 409]
    assert act(clients[0], "lock?trip=1", {"": ""}) == act(clients[0], "undo", {"": ""}) == 409
    assert len(api.revisions(job)) == 2


@pytest.mark.slow
def test_another_fleet_is_compared_and_replaces_nothing(page, api, job):
    def compare(size):
        page.get_by_role("textbox", name="Size").fill(size)
        button(page, "Compare").click()

    page.goto(f"/jobs/{job}/what-if")
    compare("plenty")
    expect(page.locator("#refusal")).to_contain_text("'plenty'")
    compare("17")
    expect(page.locator("#outcome")).to_contain_text("better, by at least 1 h 30 min")
    expect(page.get_by_role("row", name="Total time")).to_contain_text(
        "3 h 10 min1 h 40 min\N{MINUS SIGN}1 h 30 min"
    )
    look(page, "lanes-compared")
    follow(page, "Try another fleet")
    compare("5")
    expect(page.locator("#outcome")).to_contain_text("They carry different packages")
    page.goto(f"/jobs/{job}")
    expect(page.get_by_role("link", name="another fleet")).to_have_count(2)
    expect_state(page, "Succeeded")


@pytest.mark.slow
def test_a_vehicle_breaks_down_and_comes_back_with_other_hours(page, api, job):
    page.goto(f"/jobs/{job}/replan?about=breakdown")
    page.get_by_label("Out of service").select_option(label="van")
    page.get_by_label("The time now").fill("08:30")
    expect(page.locator("#trouble")).to_contain_text("Its trips 2, 3 will go to other vehicles")
    page.locator(".aboard [value=a]").uncheck()
    page.get_by_label("The time now").fill("08:40")
    expect(page.locator("#departures")).to_contain_text("By 08:40, 1 of 3 trips has left")
    broken = api.plan(replanned(page, api))
    assert (broken.changes.returned, [left.package for left in broken.unassigned]) == (["b"], ["b", "c", "d"])
    look(page, "lanes-broken")

    follow(page, "Breakdown")
    page.get_by_label("The time now").fill("11:00")
    page.get_by_label("van is back in service").check()
    page.get_by_text("Other hours").click()
    page.get_by_label("Whose hours").select_option("van")
    expect(page.get_by_label("New hours")).to_have_value("08:00-")
    page.get_by_label("New hours").fill("12:00-18:00")
    repaired = api.plan(replanned(page, api))
    assert (repaired.unassigned, repaired.out_of_service) == ([], [])
    assert [trip.start for trip in repaired.trips][:2] == [480, 720]


@pytest.mark.slow
def test_a_large_plan_is_edited_across_pages(page, api):
    job = solved(api, sample("pallets", 20_000, 1).to_problem())
    trips = api.plan(job).trips
    page.goto(f"/jobs/{job}/edit")
    assert page.locator("*").count() < 3_000
    package = trips[-1].packages[0]
    page.get_by_label("Find a package").fill(package)
    expect(card(page, trips[-1].id)).to_be_visible()
    parcel(page, package).click()
    page.get_by_label("Move to").select_option("other")
    page.get_by_label("Trip number").fill("0")
    button(page, "Move").click()
    expect(page.locator("#refusal")).to_contain_text("no trip '0'")
    parcel(page, package).click()
    page.get_by_label("Move to").select_option("other")
    page.get_by_label("Trip number").fill("700")
    button(page, "Move").click()
    expect(card(page, 700)).to_contain_text(package)
