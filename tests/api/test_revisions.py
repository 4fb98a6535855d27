"""A day's revisions over HTTP and through the client: re-plans, branches and what a replaced plan says."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.days import ONCE, VANS
from tests.api.users import FAR, User, refusal
from tripfold.client.errors import ConflictError

TRUCK = {"id": "truck", "weight": 30, "cost_per_trip": 10, "cost_per_minute": 1}


def test_a_replaced_plan_says_so_and_leads_to_the_current_one(day):
    client = day.client
    run = client.wait_run(client.submit_run({"north": day.problem, "south": day.problem}, **ONCE), 280)
    first = run.jobs[0]
    second = client.replan(first, [day.order("E")], now=10)
    assert (second.revision, second.parent, second.is_current, second.lacks) == (2, first.id, True, [])
    day.plan(second)
    shown = [
        client.job(first),
        client.run(run).jobs[0],
        client.jobs(current=False)[0],
        client.revisions(second)[0],
    ]
    assert {(job.id, job.revision, job.replaced_by, job.current) for job in shown} == {
        (first.id, 1, second.id, second.id)
    }
    assert day.http.get(f"/v1/jobs/{first.id}/plan").links["latest-version"]["url"] == f"/v1/jobs/{second.id}"
    assert "link" not in day.http.get(f"/v1/jobs/{second.id}/plan").headers
    assert b"The current one is revision 2" in client.export(first, "html")
    assert b"The current one" not in client.export(second, "html")
    assert [b"replaced by revision" in client.export(job, "csv") for job in (first, second)] == [True, False]

    submitted, current = (
        day.http.get(f"/v1/runs/{run.id}/plan{end}").json()["jobs"][0] for end in ("", ".json")
    )
    assert (submitted["job"], submitted["replaced_by_revision"], len(submitted["plan"]["trips"])) == (
        first.id,
        2,
        4,
    )
    assert (current["job"], current["revision"], len(current["plan"]["trips"])) == (second.id, 2, 5)
    assert json.loads(client.export_run(run, "json", current=True))["jobs"][0] == current
    assert [client.run(run, current=each).summary.trips for each in (False, True)] == [8, 9]


def test_a_branch_names_the_orders_that_it_lacks_and_reuses_no_trip_id(day):
    first = day.first()
    second = day.client.replan(first, [day.order("E"), day.order("F")], now=10, returned="A")
    assert second.packages == 6  # A's record on its old trip is no seventh.
    used = {trip.id for trip in day.plan(second).trips}
    with pytest.raises(ConflictError, match=f"that is job {second.id}"):
        day.client.replan(first, now=20, if_current=True)
    late = {"orders": [day.order("G"), day.order("F")], "now": 20, "remove": "D", "idempotency_key": "once"}
    branch = day.client.replan(first, **late)
    assert (branch.revision, branch.lacks) == (3, ["E"])
    assert day.trips(branch)["G"].id not in used
    again = day.client.replan(first, **late)
    assert (again.id, again.lacks, again.warnings) == (branch.id, ["E"], branch.warnings)
    assert "revision 2" in branch.warnings[0] and branch.warnings[0].endswith("lacks 1 order: E")
    assert day.client.job(second).replaced_by == branch.id
    assert day.client.wait(day.client.replan(branch, now=30), 280).warnings == []


@pytest.mark.parametrize("if_current", [True, False])
def test_when_many_act_at_once_none_replaces_another_in_silence(user, if_current):
    first = user.solved()

    def add(name):
        order = {"id": name, "size": 1, "weight": 1, "time": 5}
        body = {"now": 1, "packages": [order], "if_current": if_current, "start_at": FAR}
        return user.http.post(f"/v1/jobs/{first.id}/replan", json=body).json() | {"order": name}

    with ThreadPoolExecutor(4) as pool:
        made = sorted(pool.map(add, "WXYZ"), key=lambda answer: answer.get("revision", 9))
    if if_current:
        assert [(each["status"], each["current"]) for each in made[1:]] == [(409, made[0]["id"])] * 3
    else:
        assert [each["lacks"] for each in made] == [[], *([each["order"]] for each in made[:-1])]
    for job in user.client.jobs(state="scheduled"):
        user.client.cancel(job)
    assert user.client.job(first).is_current


def test_a_breakdown_with_a_hired_truck_and_the_repair(day):
    day.orders[0]["due"] = 99  # so that it can go out again
    first = day.first()
    old = day.trips(first)
    broken = {"out_of_service": f"van#{old['A'].unit}", "returned": "A", "vehicles": TRUCK, "lead_time": 15}
    second = day.client.replan(first, now=10, vehicle_columns={"truck": {"Driver": "Ola"}}, **broken)
    plan, trips = day.plan(second), day.trips(second)
    assert (plan.changes.returned, plan.changes.lead_time, plan.unassigned) == (["A"], 15, [])
    assert (trips["A (returned)"].id, trips["B"].id) == (old["A"].id, old["B"].id)
    assert all(trips[name].start >= 25 for name in "ACD")
    assert ("van", old["A"].unit) not in {(trips[name].vehicle, trips[name].unit) for name in "ACD"}
    assert day.client.problem(second).vehicle_extras == {"truck": {"Driver": "Ola"}}

    held = trips["C"].id
    third = day.client.replan(second, now=20, in_service={"vehicle": "van"}, locked=held)
    assert (day.plan(third).out_of_service, day.trips(third)["C"].locked) == ([], True)
    cancel = {"now": 21, "remove": ["C"]}
    assert "locked" in refusal(day.http.post(f"/v1/jobs/{third.id}/replan", json=cancel), 422)
    assert "C" not in day.trips(day.client.replan(third, unlocked=held, **cancel))


def test_the_same_events_come_as_an_upload(day):
    first = day.first()
    held = day.trips(first)["C"]
    late = "id,weight,x,y\nE,6,0,10\n" if day.routes else "id,weight,time\nE,6,20\n"
    typed = day.order("F", vehicles=["truck"]) | ({"location": "west"} if day.routes else {})
    fields = {
        "now": "0:10",
        "out_of_service": [f"van#{3 - held.unit}"],
        "locked": [held.id],
        "lead_time": "5",
    }
    fields |= {"orders": json.dumps([typed]), "extra_columns": '{"Customer": ["Eva"]}'}
    fields |= {"locations": '[{"id": "west", "x": -9, "y": 0}]'} if day.routes else {}
    files = {
        "packages": ("late.csv", late),
        "fleet": ("hired.csv", "Vehicle,Max weight (kg),Driver\ntruck,30,Ola\n"),
    }
    answer = day.http.post(f"/v1/jobs/{first.id}/replan", data=fields, files=files)
    assert answer.status_code == 202, answer.text
    second, report = answer.json()["id"], answer.json()["report"]
    assert (report["packages"]["file"], report["fleet"]["file"]) == ("late.csv", "hired.csv")
    plan, trips, problem = day.plan(second), day.trips(second), day.client.problem(second)
    assert (plan.changes.added, plan.unassigned, trips["F"].vehicle) == (["E", "F"], [], "truck")
    assert (trips["C"], trips["C"].locked, plan.out_of_service[0].unit) == (held, True, 3 - held.unit)
    assert (problem.table.extras["Customer"][-1], problem.vehicle_extras) == (
        "Eva",
        {"truck": {"Driver": "Ola"}},
    )


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"out_of_service": ["bus#1"]}, "out_of_service[0].vehicle: there is no vehicle 'bus'"),
        ({"out_of_service": [{"vehicle": "van", "unit": 3}]}, "van has no unit past 1"),
        ({"out_of_service": ["van#0"]}, "out_of_service[0].unit"),
        ({"returned": ["C"]}, "has not left"),
        ({"locked": ["99"]}, "there is no trip '99'"),
        ({"lead_time": -1}, "lead_time"),
        ({"vehicles": [{"id": "bus"}]}, "vehicles[0]"),
        ({"vehicles": [{"id": "b" * 5000, "size": 1}]}, "TRIPFOLD_MAX_TEXT_LENGTH"),
        ({"vehicle_columns": {"bus": {"Driver": "Ola"}}}, "no vehicle 'bus'"),
        ({"vehicle_columns": {"van": {"Driver": "\0"}}}, "not text"),
    ],
)
def test_a_wrong_event_is_named_and_replaces_nothing(user, event, cause):
    first = user.solved()
    assert cause in refusal(user.http.post(f"/v1/jobs/{first.id}/replan", json={"now": 1} | event), 422)
    assert user.client.revisions(first) == [first]


def test_an_idempotency_key_tells_events_apart(user):
    first, key = user.solved(), {"Idempotency-Key": "event"}

    def send(**events):
        body = {"now": 1, "if_current": True} | events
        return user.http.post(f"/v1/jobs/{first.id}/replan", json=body, headers=key)

    made = send(out_of_service=["van"], vehicles=[VANS]).json()
    assert send(out_of_service=[{"vehicle": "van"}], vehicles=[VANS]).json()["id"] == made["id"]
    assert "different request" in refusal(send(vehicles=[VANS]), 422)
    user.client.wait(made["id"], 280)


def test_sheets_are_printed_for_what_changed_or_for_one_trip(day):
    first = day.first()
    second = day.client.replan(first, [day.order("NEW-1")], now=10)
    held = [trip.id for trip in day.plan(second).trips]
    third = day.client.replan(second, [day.order("NEW-2")], now=11, locked=held)
    trips = day.trips(third)

    def printed(**chosen):
        sheets = day.client.export(third, "html", **chosen).decode()
        return [name for name in ("NEW-1", "NEW-2") if name in sheets]

    assert printed() == printed(since=1) == ["NEW-1", "NEW-2"]
    assert (printed(changed=True), printed(trip=trips["NEW-1"].id)) == (["NEW-2"], ["NEW-1"])
    assert len(day.client.export(third, "html", departed=True)) > len(day.client.export(third, "html"))
    for job, query, cause in (
        (third, "format=html&since=7", "no revision 7"),
        (first, "format=html&changed=true", "no earlier revision"),
        (third, "format=csv&trip=1", "format=html"),
    ):
        assert cause in refusal(day.http.get(f"/v1/jobs/{job.id}/plan?{query}"), 422)


def test_another_owner_sees_and_changes_nothing(user):
    job = user.solved()
    with User(user.stack) as other:
        for path in ("revisions", "plan.csv", "plan.html"):
            refusal(other.http.get(f"/v1/jobs/{job.id}/{path}"), 404)
        for path in ("replan", "edit", "edit/check"):
            refusal(other.http.post(f"/v1/jobs/{job.id}/{path}", json={"now": 1}), 404)
