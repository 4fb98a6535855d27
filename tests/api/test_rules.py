"""Costs, named loads, priorities, lateness and changeovers, through the service."""

from tripfold import Problem, plan_faults

ONCE = {"algorithm": "auto", "max_iterations": 3}
OVEN = {
    "id": "oven",
    "limits": {"racks": 2},
    "shifts": [[0, 130]],
    "initial_group": "cool",
    "fixed_cost": 100,
    "cost_per_trip": 10,
}
# There is time for two batches. Cool, then hot, makes RUSH 10 minutes late; the other way round does not fit.
WEEK = {
    "packages": [
        {"id": "RUSH", "time": 60, "loads": {"racks": 2}, "group": "hot", "priority": 1, "due": 120}
        | {"late_cost_per_minute": 2},
        {"id": "PAIR", "time": 60, "loads": {"racks": 1}, "group": "cool", "quantity": 2},
        {"id": "SPARE", "time": 60, "loads": {"racks": 1}, "group": "cool", "quantity": 5, "priority": -1},
    ],
    "vehicles": [OVEN],
    "changeovers": [
        {"from": "cool", "to": "hot", "time": 10, "cost": 5},
        {"from": "hot", "to": "cool", "time": 30},
    ],
}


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
