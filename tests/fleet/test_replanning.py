"""The search in a re-plan: it moves a package only where that is worth the move's price."""

import pytest

import tripfold
from benchmarks.fleet_generate import generate
from tests.fleet.mixed import mixed_problem
from tripfold.solvers.fleet import planner


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(planner, "STEPS_PER_SECOND", 10_000)


def solve(problem, rounds, **options):
    return tripfold.solve(problem, max_iterations=rounds, parallel=1, time_limit=200, **options)


def replan(problem, plan, rounds, orders, **events):
    new = tripfold.Problem.from_dict(problem | {"packages": orders})
    revised, start = tripfold.revise(tripfold.Problem.from_dict(problem), plan, 0, new, **events)
    return solve(revised, rounds, warm_start=start, now=0)


def pairs(times):
    """Packages that fill half a van, in pairs that only go together."""
    return [
        {"id": f"{side}{number}", "size": 5, "time": time, "group": f"g{number}"}
        for number, time in enumerate(times)
        for side in "ab"
    ]


@pytest.mark.parametrize("kind", ["depot", "hired"])
def test_new_orders_are_first_fitted_in_without_a_move(kind):
    problem = generate(kind, 150)
    for vehicle in problem["vehicles"]:
        vehicle["count"] += 1
    late = [order | {"id": f"new {order['id']}"} for order in problem["packages"][2:14]]
    first = replan(problem, solve(problem, 2), 0, late)
    assert len(first.changes.added) == 12 and not first.unassigned and not first.changes.moved


def test_the_trips_after_a_cancelled_one_keep_their_starts():
    problem = {"packages": pairs([30] * 15), "vehicles": [{"id": "van", "size": 10}]}
    plan = solve(problem, 1)
    order = {"id": "new", "size": 10, "time": 20, "due": 40}
    revised = replan(problem, plan, 2, [order], remove=plan.trips[0].packages)
    assert not revised.changes.moved and not revised.unassigned
    assert [trip.start for trip in revised.trips] == [0, *range(30, 450, 30)]


def test_only_the_moves_that_pay_are_made():
    """One move saves 200 minutes. Thirty more would save one minute each."""
    big = [{"id": f"big{n}", "size": 5, "time": 200, "group": "big"} for n in range(2)]
    small = [
        {"id": f"small{number}-{n}", "size": 5, "time": 100 + n % 2, "group": f"g{number}"}
        for number in range(15)
        for n in range(4)
    ]
    problem = {"packages": big + small, "vehicles": [{"id": "van", "size": 10, "count": 32}]}
    loads = [[order] for order in big] + [small[n : n + 2] for n in range(0, len(small), 2)]
    # Each load is planned alone on a unit of its own, by a group that the re-plan then drops.
    apart = [order | {"group": str(n), "due": 200} for n, load in enumerate(loads) for order in load]
    earlier = solve(problem | {"packages": apart}, 1)
    revised = replan(problem | {"packages": apart}, earlier, 3, big + small)
    assert revised.total_time == earlier.total_time - 200 and len(revised.changes.moved) == 1
    assert solve(problem, 3).total_time == revised.total_time - 15


@pytest.mark.parametrize("seed", range(12))
def test_a_re_plan_under_any_mix_of_rules_loses_no_booked_order(seed):
    problem = mixed_problem(seed, 400 if seed % 3 == 0 else 120)
    plan = solve(problem, 1)
    free = [order for order in problem["packages"] if "together" not in order]
    late = [order | {"id": f"new {order['id']}", "priority": 0} for order in free[:8]]
    gone = [order["id"] for order in free[8:14]]
    revised = replan(problem, plan, 2, late, remove=gone)
    booked = {left.package for left in revised.unassigned} - {left.package for left in plan.unassigned}
    assert booked <= {order["id"] for order in late}


def test_a_trip_that_gains_a_later_package_leaves_when_most_of_its_load_did():
    early = [{"id": f"early{n}", "size": 1, "time": 100, "group": "a", "due": 100} for n in range(3)]
    late = {"id": "late", "size": 1, "time": 100, "group": "b", "release": 500}
    problem = {"packages": [*early, late], "vehicles": [{"id": "van", "size": 10}]}
    freed = [order | {"group": "a", "release": None, "due": None} for order in problem["packages"]]
    revised = replan(problem, solve(problem, 1), 2, freed)
    assert [trip.start for trip in revised.trips] == [0]
    assert [move.package for move in revised.changes.moved] == ["late"]
