"""Saved set-ups: keeping them, and planning with them."""

import io
import json
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest

from db import profiles
from services.usecases.setups import night_of
from tests.api.days import ONCE, VANS
from tests.api.users import PROBLEM, VAN, User, refusal
from tripfold import InputError
from tripfold.client.errors import NotFoundError

FLEET = "Vehicle;Max weight (kg);Depot;lat;lon;Driver\nvan;10,5;North;50;10;Žofia\nvan;20;South;40;10;Ola\n"
ORDERS = "Ref;Heft;Minutes;Depot;lat;lon\nA;6;30;North;50,1;10\nB;6;30;North;50,1;10\nC;6;30;South;40,1;10\n"


def upload(user, path="/v1/runs/upload", files=(), headers=None, **fields):
    return user.http.post(
        path, files={"packages": ("orders.csv", ORDERS), **dict(files)}, data=fields, headers=headers
    )


def test_a_profile_is_kept_for_its_owner_alone(user):
    name = "Night shift ž?#%"
    saved = user.client.save_profile(
        name, vehicles=[VAN], columns={"id": "Ref"}, start_at="9:05", time_limit=3
    )
    assert saved.settings == {
        "vehicles": [VAN],
        "columns": {"id": "Ref"},
        "start_at": "09:05",
        "options": {"time_limit": 3},
    }
    empty = user.client.save_profile("empty")
    assert (user.client.profile(name), user.client.profiles(), empty.settings) == (saved, [empty, saved], {})
    copied = user.http.put("/v1/profiles/empty", json=saved.model_dump(mode="json")).json()
    assert (copied["name"], user.client.profile("empty").settings) == ("empty", saved.settings)
    with User(user.stack) as other:
        assert other.client.profiles() == []
        for call in (other.client.profile, other.client.delete_profile):
            with pytest.raises(NotFoundError):
                call(name)
        assert "profile: there is no profile" in refusal(other.post(profile=name), 422)
        other.client.save_profile(name)
    assert user.client.profile(name) == saved
    user.client.delete_profile(name)
    assert [each.name for each in user.client.profiles()] == ["empty"]


@pytest.mark.parametrize("routes", [False, True])
def test_tomorrows_plan_needs_only_the_orders(user, routes):
    mapping = {"columns": {"id": "Ref", "weight": "Heft"} | ({"service": "Minutes"} if routes else {})}
    user.client.save_profile(
        "depots", fleet=FLEET.encode(), split_by="Depot", routes=routes, priority=3, options=ONCE, **mapping
    )
    run = user.client.wait_run(upload(user, profile="depots").raise_for_status().json()["id"], 280)
    shown = [(job.name, job.progress.trips, job.priority, job.options, job.profile) for job in run.jobs]
    assert shown == [("North", 2, 3, ONCE, "depots"), ("South", 1, 3, ONCE, "depots")]
    north, problem = run.jobs[0], user.client.problem(run.jobs[0])
    assert (problem.vehicles[0].weight, problem.roads is not None) == (10.5, routes)
    sheets = user.client.export(north, "html").decode()
    assert "Žofia" in sheets and "Ola" not in sheets
    assert "the profile's split_by" in refusal(upload(user, "/v1/jobs/upload", profile="depots"), 422)

    late = {
        "packages": ("late.csv", "Ref;Heft;Minutes;lat;lon\nD;1;10;50,2;10\n"),
        "fleet": ("fleet.csv", FLEET.replace("Žofia", "Eva")),
    }
    answer = user.http.post(f"/v1/jobs/{north.id}/replan", files=late, data={"now": "0", "profile": "depots"})
    second = user.client.wait(answer.raise_for_status().json()["id"], 280)
    assert (user.client.plan(second).changes.added, second.profile) == (["D"], "depots")
    assert user.client.problem(second).vehicle_extras["van"]["Driver"] == "Eva"

    own = (
        upload(user, profile="depots", weight="99", priority="0", seed="4", depot="50,10" * routes)
        .raise_for_status()
        .json()
    )
    job = user.client.wait_run(own["id"], 280).jobs[0]
    assert (job.progress.trips, job.priority, job.options) == (1, 0, ONCE | {"seed": 4})


def test_json_takes_from_a_profile_what_it_lacks(day):
    client, bare = day.client, {name: value for name, value in day.problem.items() if name != "vehicles"}
    change = {"from": None, "to": None, "cost": 3}
    client.save_profile(
        "vans",
        vehicles=[VANS],
        vehicle_columns={"van": {"Driver": "Ola"}},
        changeovers=[] if day.routes else [change],
        speed=30,
        options=ONCE,
    )
    job = client.submit(bare, profile="vans")
    problem = client.problem(job)
    assert (problem.vehicle_extras, problem.vehicles[0].count) == ({"van": {"Driver": "Ola"}}, 2)
    assert day.plan(job).costs == {"trips": 40, "time": 240} | ({} if day.routes else {"changeovers": 6})
    own = client.submit(bare | {"vehicles": [VANS | {"weight": 99}]}, profile="vans")
    assert (len(day.plan(own).trips), client.problem(own).vehicle_extras) == (2, {})

    client.save_profile("depots", fleet=FLEET.encode(), split_by="Depot", options=ONCE)
    run = client.wait_run(client.submit_run({"north": bare, "south": bare}, profile="depots"), 280)
    assert [client.problem(job).vehicle_extras["van"]["Driver"] for job in run.jobs] == ["Žofia", "Ola"]
    with pytest.raises(InputError, match="named after none"):
        client.submit(bare, profile="depots", name="east")


def test_night_times_hold_a_job_back_unless_it_is_wanted_at_once(user):
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    start, finish = now + timedelta(hours=2), now + timedelta(hours=9)
    user.client.save_profile(
        "night", start_at=f"{start:%H:%M}", finish_by=f"{finish:%H:%M}", timezone="UTC", algorithm="fes"
    )
    job = user.client.submit(PROBLEM, profile="night", idempotency_key="tonight")
    assert (job.state, job.start_at, job.finish_by) == ("scheduled", start, finish)
    # A repeat is the same request, though the night that it means is now another.
    user.client.save_profile("night", start_at=f"{finish:%H:%M}", timezone="UTC", algorithm="fes")
    assert user.client.submit(PROBLEM, profile="night", idempotency_key="tonight") == job
    user.client.cancel(job)
    assert user.solved(profile="night", at_once=True).start_at is None


@pytest.mark.parametrize(
    ("now", "start", "finish"),
    [
        ("2030-01-10T18:00+01", "2030-01-10T22:00+01", "2030-01-11T05:00+01"),
        ("2030-01-10T23:30+01", None, "2030-01-11T05:00+01"),
        ("2030-01-11T00:30+01", None, "2030-01-11T05:00+01"),
        ("2030-01-11T05:00+01", "2030-01-11T22:00+01", "2030-01-12T05:00+01"),
        ("2030-03-30T18:00+01", "2030-03-30T22:00+01", "2030-03-31T05:00+02"),
    ],
)
def test_the_night_is_the_one_that_has_begun_or_comes_next(now, start, finish):
    settings = {"start_at": "22:00", "finish_by": "05:00", "timezone": "Europe/Oslo"}
    now, *night = (text and datetime.fromisoformat(text) for text in (now, start, finish))
    assert list(night_of(settings, now)) == night


def test_the_form_of_an_upload_is_saved_as_it_is_and_built_on(user):
    files = {
        "packages": ("orders.csv", ORDERS),
        "fleet": ("fleet.csv", FLEET),
        "changeovers": ("c.csv", "from,to,time\na,b,5\n"),
    }
    fields = {
        "name": "Tuesday",
        "day": "2030-01-01",
        "column": "id=Ref",
        "split_by": "Depot",
        "time_limit": "2",
    }
    first = user.http.put("/v1/profiles/first", files=files, data=fields).raise_for_status().json()
    assert (first["fleet"][1]["Driver"], first["changeovers"][0]["time"], "day" in first) == ("Ola", 5, False)
    rows = [{"Vehicle": "truck", "Max weight (kg)": "3,5", "Depot": "North"}]
    fields = {"profile": "first", "fleet": json.dumps(rows), "column": "weight=Heft", "seed": "1"}
    second = (
        user.http.put("/v1/profiles/second", files={n: (None, text) for n, text in fields.items()})
        .raise_for_status()
        .json()
    )
    assert (second["fleet"], second["changeovers"], second["split_by"]) == (
        rows,
        first["changeovers"],
        "Depot",
    )
    assert (second["columns"], second["options"]) == (
        {"id": "Ref", "weight": "Heft"},
        {"time_limit": 2, "seed": 1},
    )


def test_a_profile_is_changed_in_part_by_naming_itself(user):
    changeovers = [{"from": "a", "to": None, "time": 5}]
    old = user.client.save_profile(
        "one", vehicles=[VAN], vehicle_columns={"van": {"Driver": "Ola"}}, changeovers=changeovers, seed=1
    )
    new = user.client.save_profile("one", profile="one", priority=2, time_limit=3)
    assert new.settings == old.settings | {"priority": 2, "options": {"seed": 1, "time_limit": 3}}
    other = user.client.save_profile("one", profile="one", weight=5, changeovers=[])
    assert (other.settings.keys(), other.changeovers) == (
        {"weight", "changeovers", "priority", "options"},
        [],
    )


def test_a_saved_fleet_keeps_the_meaning_of_its_numbers(user):
    def payload(fleet, **settings):
        user.client.save_profile("one", fleet=fleet, **settings)
        job = user.solved(
            {"packages": PROBLEM["packages"]}, profile="one", algorithm="auto", max_iterations=0
        )
        return user.client.problem(job).vehicles[0].weight

    german = b"Fahrzeug;Nutzlast (kg)\nSprinter;1.200\n"
    with pytest.raises(InputError, match="--decimal"):
        payload(german)
    assert payload(german, decimal="comma") == 1200
    with pytest.raises(InputError, match="row 4, column kg"):
        payload(b"id,kg\nvan,5\n\nbus,lots\n")
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Vehicle", "Payload (kg)"])
    book.active.append(["van", 12.345])
    book.save(file)
    assert payload(file.getvalue(), decimal="comma") == 12.345


def test_a_fleet_may_be_limited_by_a_load_of_its_own(user):
    user.client.save_profile("ovens", fleet=[{"id": "oven", "racks": 2, "Operator": "Eva"}], options=ONCE)
    orders = {"packages": ("orders.csv", "id,racks,time\nA,1,60\nB,1,60\nC,1,60\n")}
    job = user.http.post("/v1/jobs/upload", files=orders, data={"profile": "ovens"}).raise_for_status().json()
    assert user.client.wait(job["id"], 280).progress.trips == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {
                "fleet": [{"id": "a", "kg": 5, "Depot": "N"}, {"id": "a", "kg": "lots", "Depot": "S"}],
                "split_by": "depot",
            },
            "row 2",
        ),
        ({"fleet": [{"id": "van", "kg": 5}], "size": 3}, "only one of"),
        ({"fleet": [{"id": "van", "kg": 5, "Driver": "\0"}]}, "not text"),
        ({"fleet": [{"id": f"{n}", "kg": 5, "Note": "x" * 900} for n in range(1200)]}, "limit is 1,000,000"),
        ({"fleet": []}, "fleet"),
        ({"vehicles": [VAN, VAN]}, "van"),
        ({"vehicles": [VAN], "vehicle_columns": {"bus": {}}}, "'bus'"),
        ({"weight": "heavy"}, "--weight"),
        ({"start_at": "25:00"}, "start_at"),
        ({"timezone": "Mars/Olympus"}, "timezone"),
        ({"day": "2030-01-01"}, "one file only"),
        ({"colums": {}}, "did you mean 'columns'"),
        ({"options": {"time_limit": -1}}, "options.time_limit"),
    ],
)
def test_a_wrong_profile_is_refused_and_the_old_one_stays(user, settings, cause):
    old = user.client.save_profile("one", size=5)
    assert cause in refusal(user.http.put("/v1/profiles/one", json=settings), 422)
    assert user.client.profiles() == [old]


def test_names_and_the_number_of_profiles_are_limited(user, monkeypatch):
    assert "100 characters" in refusal(user.http.put(f"/v1/profiles/{'x' * 101}", json={}), 422)
    with pytest.raises(InputError, match="slash"):
        user.client.profile("../jobs")
    monkeypatch.setattr("db.profiles.MOST_PROFILES", 1)
    for _ in range(2):
        profiles.save_profile(user.stack.store, user.owner, "one", {})
    with pytest.raises(InputError, match="limit of 1 profiles"):
        profiles.save_profile(user.stack.store, user.owner, "two", {})
