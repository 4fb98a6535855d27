"""Costs, named loads, priorities, lateness and changeovers, through the service."""

from tests.api.days import OVEN, WEEK
from tripfold import Problem, plan_faults

ONCE = {"algorithm": "auto", "max_iterations": 3}


def test_a_job_its_warm_start_and_its_replan_honour_the_rules(user):
    job = user.solved(WEEK, **ONCE)
    plan, problem = user.client.plan(job), user.client.problem(job)
    assert problem == Problem.from_dict(WEEK) and plan_faults(problem, plan) == []
    assert plan.costs == {"fixed": 100, "trips": 20, "changeovers": 5, "late": 20}
    shown = job.progress
    assert (shown.objective, shown.best, shown.cost, shown.late, shown.unassigned) == ("cost", 145, 145, 1, 5)
    assert user.client.events(job)[-1].best == 145
    assert user.solved(problem, warm_start=plan, **ONCE).progress.best == 145

    urgent = {"id": "NOW", "time": 60, "loads": {"racks": 2}, "group": "cool", "priority": 2}
    linked = user.client.wait(user.client.replan(job, [urgent], now=30), 280)
    trips = user.client.plan(linked).trips
    assert (trips[0].id, [trip.packages for trip in trips]) == (plan.trips[0].id, [["PAIR", "PAIR"], ["NOW"]])
    assert (linked.progress.cost, linked.progress.late) == (120, 0)


def test_late_orders_bring_the_changeovers_of_their_group(user):
    job = user.solved(WEEK, **ONCE)
    orders = {"packages": ("late.csv", "id,time,racks,group,priority\nNOW,60,2,dry,2\n")}
    changeovers = {"changeovers": ("more.csv", "from,to,time,cost\ncool,dry,4,7\n")}
    answer = user.http.post(f"/v1/jobs/{job.id}/replan", files=orders | changeovers, data={"now": "30"})
    late = {"id": "NOW", "time": 60, "loads": {"racks": 2}, "group": "dry", "priority": 2}
    change = {"from": "cool", "to": "dry", "time": 4, "cost": 7}
    as_json = user.client.replan(job, Problem([late], [OVEN], changeovers=[change]), now=30)
    for linked in (answer.raise_for_status().json()["id"], as_json):
        plan = user.client.plan(user.client.wait(linked, 280))
        assert (plan.trips[1].packages, plan.trips[1].start, plan.costs["changeovers"]) == (["NOW"], 64, 7)
        assert len(user.client.problem(linked).changeovers) == 3


def test_an_upload_has_the_rules_and_the_rows_of_its_trips_have_their_figures(user):
    orders = "id,time,racks,group,priority,due,late_cost_per_minute\nRUSH,60,2,hot,2,120,2\nA,60,2,cool,1,,\n"
    fleet = "id,max racks,shift,initial_group,fixed_cost,cost_per_trip\noven,2,00:00-02:10,cool,100,10\n"
    changeovers = "from,to,time,cost\ncool,hot,10,5\nhot,cool,30,0\n"
    tables = {"packages": orders, "fleet": fleet, "changeovers": changeovers}
    files = {name: (f"{name}.csv", text) for name, text in tables.items()}
    answer = user.http.post("/v1/jobs/upload", files=files, data=ONCE | {"read_as": "priority=level"})
    job = user.client.wait(answer.raise_for_status().json()["id"], 280)
    assert user.client.plan(job).costs == {"fixed": 100, "trips": 20, "changeovers": 5, "late": 20}
    assert [(row.id, row.loads, row.cost, row.late) for row in user.trip_rows(job)] == [
        ("1", {"racks": 2}, 110, 0),
        ("2", {"racks": 2}, 35, 1),
    ]
