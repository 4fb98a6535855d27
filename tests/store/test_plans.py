"""What the store makes of a plan: the job's figures, a run's sums, and the rows for reporting tools."""

import pytest
from sqlalchemy import select

from db import control, runs, tables
from db.queue import rounds
from db.queue.plans import prepare_plan
from db.runs import as_run
from db.submit import NewJob, submit_job, submit_run
from tests.store.helpers import OWNER, SOLVER, claim, job, new, plan
from tripfold.model.plan import Late, Stop, Trip, Unassigned
from tripfold.model.problem import Problem

SHOP = {"location": "shop", "loads": {"pallets": 2}}
ROUTED = Problem(
    [{"id": "A", **SHOP}, {"id": "B", "due": 25, "late_cost": 7, **SHOP}],
    [{"id": "van", "limits": {"pallets": 3}, "fixed_cost": 100, "cost_per_km": 2}],
    depot="yard",
    locations=[{"id": "yard"}, {"id": "shop"}],
    travel={"minutes": [[0, 10], [10, 0]], "km": [[0, 4], [5, 0]]},
)


def tour(name, start):
    stop = Stop("shop", [name], start + 10, start + 10, start + 10)
    return Trip("van", 1, start, start + 20, 0, 0, [name], f"T{name}", {"pallets": 2}, 9, [stop])


def tours():
    figures = {"cost": 143, "costs": {"fixed": 100, "distance": 36, "late": 7}, "km": 18}
    figures |= {"trips": [tour("A", 0), tour("B", 20)], "late": [Late("B", 1, 5)]}
    return plan(40, 30).model_copy(update={"objective": "cost", "lower_bound": 130, **figures})


def show(store, found, problem=None):
    new = rounds.Round(b"state", 1, SOLVER, [b"part"], 1)
    rounds.save_round(store, claim(store), new, prepare_plan(found, problem, final=False))


@pytest.mark.parametrize("ending", ["finished", "stopped"])
def test_the_trips_rows_have_their_ids_loads_km_stops_and_shares_of_the_cost(store, ending):
    job_id = submit_job(store, OWNER, NewJob(ROUTED.dump(), 2)).id
    show(store, tours(), ROUTED)
    if ending == "stopped":
        control.stop_job(store, OWNER, job_id)
    else:
        rounds.finish_job(store, claim(store), prepare_plan(tours(), ROUTED, final=True), 2)
    with store.connect() as connection:
        rows = connection.execute(select(tables.trips).order_by(tables.trips.c.number)).all()
    assert [(row.id, row.loads, row.km, row.cost, row.late) for row in rows] == [
        ("TA", {"pallets": 2}, 9, 118, 0),
        ("TB", {"pallets": 2}, 9, 25, 1),
    ]
    assert rows[1].stops == [{"location": "shop", "packages": ["B"], "arrive": 30, "start": 30, "leave": 30}]
    shown = job(store, job_id).progress
    assert (shown.objective, shown.best, shown.cost, shown.km, shown.late) == ("cost", 143, 143, 18, 1)


def test_a_plan_that_carries_a_higher_priority_is_better_whatever_else_it_leaves(store):
    packages = [{"id": "rush", "priority": 2}, {"id": "bulk", "priority": -1, "quantity": 9}]
    problem = Problem([each | {"time": 1} for each in packages], [{"id": "van", "max_packages": 1}])
    job_id = submit_job(store, OWNER, NewJob(problem.dump(), 2)).id
    shown = []
    for name, units in (("rush", 1), ("bulk", 9), ("rush", 1), ("bulk", 8)):
        show(
            store, plan().model_copy(update={"unassigned": [Unassigned(name, units, "no_room", "")]}), problem
        )
        shown.append(job(store, job_id).progress.unassigned)
    assert shown == [1, 9, 9, 8]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (plan(50, 40), ("total_time", 150, None, None, 0)),
        (plan(50, 40).model_copy(update={"objective": "makespan"}), (None, 150, None, None, 0)),
        (tours(), (None, None, 143, 18, 1)),
    ],
)
def test_a_run_never_adds_money_to_minutes(store, second, expected):
    run = submit_run(store, OWNER, None, [new(), new(), new()])
    show(store, plan(100, 90))
    show(store, second)
    for record in (runs.get_run(store, OWNER, run.id), *runs.list_runs(store, OWNER)[0]):
        summary = as_run(record).summary
        assert (summary.objective, summary.best, summary.cost, summary.km, summary.late) == expected
        assert (summary.jobs, summary.planned, summary.total_time) == (3, 2, 100 + second.total_time)
