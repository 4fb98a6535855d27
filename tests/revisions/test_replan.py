"""Planning again around the trips that have left."""

import random
from collections import Counter

import pytest

import tripfold
from benchmarks.fleet_generate import generate
from tests.fleet.tiny import figures_of, random_problem
from tripfold.model.errors import InputError
from tripfold.model.plan import Move, Place
from tripfold.model.problem import Problem
from tripfold.planning.replanning.orders import merge_orders

VANS = [{"id": "van", "size": 2, "count": 2, "shift_start": 480, "shift_end": 720, "turnaround": 10}]


def package(name, time=60, **fields):
    return {"id": name, "size": 2, "time": time} | fields


def solve(problem, **options):
    return tripfold.solve(problem, max_iterations=2, parallel=1, time_limit=200, **options)


def replan(problem, plan, now, orders=(), remove=()):
    merged = merge_orders(problem, plan, now, Problem(orders, problem.vehicles), remove)
    return solve(merged, warm_start=plan, now=now)


@pytest.fixture(scope="module")
def morning():
    """Both vans are out from 08:00, until 09:00 and 11:55; `c` goes at 10:00."""
    orders = [package("a", due=540, together="one"), package("b", 235, due=715), package("c", release=600)]
    problem = Problem(orders, VANS)
    return problem, solve(problem)


def trip_of(plan, name):
    return next(trip for trip in plan.trips if name in trip.packages)


def test_a_new_order_waits_for_a_unit_to_be_back(morning):
    plan = replan(*morning, 500, [package("new", 40, due=595)])
    assert (trip_of(plan, "new").unit, trip_of(plan, "new").start) == (trip_of(plan, "a").unit, 550)
    assert (plan.total_time, plan.lower_bound, plan.optimal) == (395, 395, True)
    assert (plan.changes.departed, plan.changes.added, plan.changes.moved) == (2, ["new"], [])


def test_the_result_says_what_moved(morning):
    plan = replan(*morning, 500, [package("new", 70, due=620)])
    unit = trip_of(plan, "a").unit
    assert plan.changes.moved == [Move("c", 1, Place("van", unit, 600), Place("van", unit, 630))]


def test_an_order_that_comes_too_late_is_listed_with_its_reason(morning):
    plan = replan(*morning, 700, [package("new")])
    assert [(left.package, left.reason) for left in plan.unassigned] == [("new", "window_too_short")]
    assert plan.trips == morning[1].trips


def test_a_known_id_replaces_its_package_and_a_removed_one_goes(morning):
    assert replan(*morning, 500, [package("c", 30), package("b", 235, due=715)]).total_time == 325
    plan = replan(*morning, 500, remove=["c"])
    assert (plan.total_time, plan.changes.removed) == (295, ["c"])


def test_removing_a_package_that_has_partly_left_removes_the_rest():
    problem = Problem([package("a", quantity=5)], VANS)
    old = solve(problem)
    gone = [trip for trip in old.trips if trip.start < 490]
    assert replan(problem, old, 490, remove=["a"]).trips == gone


@pytest.mark.parametrize(
    ("orders", "remove", "words"),
    [
        ([package("b", 200, due=715)], [], "'b' has already left, so its time cannot change"),
        ([package("b", 235, due=715, quantity=0)], [], "'b' has the quantity 0, but 1 have left"),
        ([package("new", together="one")], [], "must travel with 'one', which has already left"),
        ([], ["a"], "'a' has already left"),
        ([], ["z"], "no package 'z'"),
        ([package("c")], ["c"], "both given and removed"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(morning, orders, remove, words):
    with pytest.raises(InputError, match=words):
        replan(*morning, 500, orders, remove)


@pytest.mark.parametrize("now", [-1, float("nan"), float("inf")])
def test_now_must_be_a_time(morning, now):
    with pytest.raises(InputError, match="now"):
        solve(morning[0], warm_start=morning[1], now=now)


def test_a_plan_of_another_problem_is_refused(morning):
    with pytest.raises(InputError, match="unknown package b"):
        solve(morning[0].take([0, 2]), warm_start=morning[1], now=500)


def test_departed_trips_stay_under_random_rules():
    for seed in range(60):
        whole, draw = random_problem(seed, 5 + seed % 4), random.Random(seed)
        late = [p for p in whole["packages"] if "together" not in p and draw.random() < 0.3]
        problem = Problem.from_dict(whole | {"packages": [p for p in whole["packages"] if p not in late]})
        old = solve(problem)
        now = round(draw.choice([old.makespan * draw.random(), *(trip.start for trip in old.trips)]), 6)
        plan = replan(problem, old, now, late)
        assert [t for t in plan.trips if t.start < now] == [t for t in old.trips if t.start < now], seed
        assert plan.changes.added == [p["id"] for p in late if p.get("quantity", 1)], seed
        carried = [sum(len(trip.packages) for trip in each.trips) for each in (old, plan)]
        assert carried[1] >= carried[0], seed
        if not late:
            assert not plan.changes.moved or figures_of(plan) < figures_of(old), seed


def test_a_few_new_orders_leave_most_packages_where_they_were():
    whole = generate("depot", 210)
    problem = Problem.from_dict(whole | {"packages": whole["packages"][:204]})
    old = tripfold.solve(problem, max_iterations=3, parallel=1, time_limit=200)
    plan = replan(problem, old, 400, whole["packages"][204:])
    waiting = sum(len(trip.packages) for trip in old.trips if trip.start >= 400)
    stays = Counter(
        (m.before.vehicle, m.before.unit) == (m.after.vehicle, m.after.unit) for m in plan.changes.moved
    )
    assert not plan.unassigned and stays[False] < waiting / 4
