"""Routes through the service: legs from coordinates, a matrix and a real OSRM server."""

import pytest

from tests.api.users import User, refusal
from tests.routing.osrm_server import ISLAND, NORTH_EAST, NORTH_WEST, SOUTH_EAST, SOUTH_WEST, Osrm, installed
from tests.support.fixtures import need
from tests.support.processes import wait_for
from tests.support.stack import open_stack
from tripfold import Problem, plan_faults

ONCE = {"algorithm": "auto", "max_iterations": 1}
VAN = {"id": "van", "weight": 10, "count": 2, "cost_per_km": 2, "fixed_cost": 50}
OSRM = {"source": "osrm"}


def place(name, point):
    return {"id": name, "lat": point[0], "lon": point[1]}


def order(name, **fields):
    return {"id": name.upper(), "location": name, "weight": 3, "service": 5, **fields}


def day(depot=SOUTH_WEST, travel=None, **stops):
    stops = stops or {"east": SOUTH_EAST, "north": NORTH_EAST}
    locations = [place(name, point) for name, point in ({"yard": depot} | stops).items()]
    roads = {"depot": "yard", "locations": locations, "travel": travel}
    return {"packages": list(map(order, stops)), "vehicles": [VAN], **roads}


def checked(user, job):
    job = user.client.wait(job, 280)
    assert job.state == "succeeded", job.error
    plan = user.client.plan(job)
    assert plan_faults(user.client.problem(job), plan) == []
    assert (job.progress.best, job.progress.cost, job.progress.km) == (plan.cost, plan.cost, plan.km)
    return plan


def visited(plan):
    return sorted(stop.location for trip in plan.trips for stop in trip.stops)


def test_a_run_has_a_depot_for_each_job(user):
    problems = {"south": day(), "north": day(NORTH_WEST)}
    run = user.client.wait_run(user.client.submit_run(problems, **ONCE), 280)
    plans = [checked(user, job) for job in run.jobs]
    assert [user.client.problem(job) for job in run.jobs] == list(map(Problem.from_dict, problems.values()))
    assert run.summary.km == pytest.approx(sum(plan.km for plan in plans))
    assert (run.summary.objective, run.summary.best) == ("cost", pytest.approx(100 + 2 * run.summary.km))
    for path in (f"/v1/runs/{run.id}", f"/v1/jobs/{run.jobs[0].id}"):
        drawn = user.http.get(f"{path}/plan?format=geojson")
        assert (drawn.headers["content-type"], drawn.json()["type"]) == (
            "application/geo+json",
            "FeatureCollection",
        )


def test_a_warm_start_and_a_replan_with_a_new_location(user):
    first = user.solved(day(), **ONCE)
    old = checked(user, first)
    assert checked(user, user.client.submit(day(), warm_start=old, **ONCE)).cost <= old.cost

    as_dicts = {"orders": [order("west")], "locations": [place("west", NORTH_WEST)]}
    for late in (as_dicts, {"orders": Problem.from_dict(day(west=NORTH_WEST))}):
        plan = checked(user, user.client.replan(first, now=1, **late))
        assert (old.trips[0] in plan.trips, plan.changes.added) == (True, ["WEST"])
        assert visited(plan) == ["east", "north", "west"]
    unknown = user.http.post(f"/v1/jobs/{first.id}/replan", json={"now": 1, "packages": [order("west")]})
    assert "packages[0].location: there is no location 'west'" in refusal(unknown, 422)


def test_a_replan_of_a_matrix_needs_a_matrix_only_for_new_locations(user):
    def legs(count):
        return {
            name: [[7 * (a != b) for a in range(count)] for b in range(count)] for name in ("minutes", "km")
        }

    first = user.solved(day(travel=legs(3)), **ONCE)
    assert checked(user, user.client.replan(first, [order("east", id="MORE")], now=1)).changes.added == [
        "MORE"
    ]
    late = {"now": 1, "packages": [order("west")], "locations": [{"id": "west"}]}
    assert "no legs for the new location 'west'" in refusal(
        user.http.post(f"/v1/jobs/{first.id}/replan", json=late), 422
    )
    everywhere = [{"id": name} for name in ("west", "north", "east", "yard")]
    linked = user.client.replan(first, [order("west")], now=1, locations=everywhere, travel=legs(4))
    assert checked(user, linked).km == 21 + 14


def test_an_upload_takes_a_depot_or_a_matrix(user):
    def uploaded(orders, files=(), **fields):
        files = {"packages": ("orders.csv", orders), **dict(files)}
        answer = user.http.post("/v1/jobs/upload", files=files, data={"weight": "10"} | ONCE | fields)
        return user.client.plan(user.client.wait(answer.raise_for_status().json()["id"], 280))

    estimated = uploaded("id,weight,x,y\nA,3,3,4\n", depot="0,0", detour="1", speed="30")
    assert (estimated.km, estimated.total_time, estimated.legs) == (10, 20, "estimate")
    matrix = {"matrix": ("minutes.csv", ",yard,shop\nyard,0,7\nshop,9,0\n")}
    given = uploaded("id,weight,location\nA,3,shop\n", matrix, depot="yard")
    assert (given.total_time, given.legs) == (16, "matrix")


def test_without_the_setting_osrm_is_refused_at_once(user):
    assert "TRIPFOLD_OSRM_URL" in refusal(user.post(problem=day(travel=OSRM), options={}), 422)


@pytest.fixture(scope="module")
def roads():
    need(installed(), "OSRM")
    with Osrm() as server, open_stack(TRIPFOLD_OSRM_URL=server.url) as stack:
        stack.api.start()
        stack.start_worker()
        stack.start_api()
        with User(stack) as user:
            yield server, user


def postponements(user, job):
    return [event.detail for event in user.client.events(job) if event.kind == "postponed"]


@pytest.mark.slow
def test_legs_are_fetched_once_and_a_job_waits_out_an_outage_without_a_slot(roads):
    server, user = roads
    server.kill()
    job = user.client.submit(day(travel=OSRM), finish_by="2999-01-01T00:00:00Z", **ONCE)
    [cause, *_] = wait_for(lambda: postponements(user, job), "the job to be postponed", 280)
    assert "TRIPFOLD_OSRM_URL cannot be reached" in cause and server.url not in cause
    user.solved()
    server.start()
    plan = checked(user, job)
    assert (plan.legs, plan.km) == ("osrm", pytest.approx(4.45, abs=0.05))

    server.kill()
    again = checked(user, user.client.replan(job, [order("east", id="MORE")], now=1))
    assert again.legs == "osrm"
    server.start()
    linked = user.client.replan(job, [order("west")], now=1, locations=[place("west", NORTH_WEST)])
    assert visited(checked(user, linked)) == ["east", "north", "west"]


@pytest.mark.slow
def test_a_long_outage_fails_a_job_with_its_cause_and_a_retry_finishes_it(roads):
    server, user = roads
    server.kill()
    job = user.client.wait(user.client.submit(day(travel=OSRM), **ONCE), 280)
    assert (job.state, len(postponements(user, job))) == ("failed", 5)
    assert "cannot be reached" in job.error and "retry the job" in job.error
    server.start()
    checked(user, user.client.retry(job))


@pytest.mark.slow
def test_a_stop_that_no_road_reaches_is_named(roads):
    server, user = roads
    server.start()
    job = user.client.wait(user.client.submit(day(travel=OSRM, east=SOUTH_EAST, island=ISLAND), **ONCE), 280)
    assert (job.state, postponements(user, job)) == ("failed", [])
    assert "no road leads from yard to island" in job.error
