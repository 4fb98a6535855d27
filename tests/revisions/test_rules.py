"""Warm starts, re-planning and edited plans, under costs, shifts, changeovers and routes."""

import random

import pytest

import tripfold
from tests.revisions.days import round_of_stops, workshop
from tripfold import InputError, Plan, Problem, merge_orders, write_plan
from tripfold.files import check_plan

OVEN = {"id": "oven", "max_packages": 1, "initial_group": "cold"}
CHANGES = [{"from": "cold", "to": "hot", "time": 60, "cost": 7}, {"from": "hot", "to": "cold", "time": 30}]


def solve(problem, **options):
    return tripfold.solve(problem, max_iterations=2, parallel=1, time_limit=200, **options)


def replan(problem, plan, now, orders=(), remove=(), **roads):
    merged = merge_orders(problem, plan, now, Problem(orders, problem.vehicles, **roads), remove)
    return solve(merged, warm_start=plan, now=now)


def standing(problem, plan):
    priority = {package.id: package.priority for package in problem.packages}
    left = [
        sum(each.quantity for each in plan.unassigned if priority[each.package] == p) for p in (2, 1, 0, -1)
    ]
    return *left, round(getattr(plan, plan.objective), 6)


@pytest.mark.parametrize("make", [workshop, round_of_stops])
@pytest.mark.parametrize("seed", range(25))
def test_a_day_can_be_taken_up_at_any_time_and_is_no_worse_for_it(make, seed, tmp_path):
    draw = random.Random(seed)
    problem = Problem.from_dict(make(draw))
    plan = solve(problem)
    warmed = tripfold.solve(problem, warm_start=plan, max_iterations=0)
    assert standing(problem, warmed) <= standing(problem, plan)

    now = draw.randint(0, 300)
    later = solve(problem, warm_start=plan, now=now)
    left = [(trip.id, trip) for trip in plan.trips if trip.start < now]
    assert [(trip.id, trip) for trip in later.trips if trip.start < now] == left
    assert len({trip.id for trip in later.trips}) == len(later.trips)
    assert standing(problem, later) <= standing(problem, plan)

    write_plan(later, problem, path := tmp_path / f"plan.{draw.choice(['json', 'csv', 'xlsx'])}")
    scored = check_plan(problem, path)
    assert scored.faults == []
    assert standing(problem, scored.plan) == standing(problem, later)


def test_a_unit_is_still_set_up_for_its_last_trip():
    problem = Problem([{"id": "a", "time": 10, "group": "hot"}], [OVEN], changeovers=CHANGES)
    plan = replan(problem, solve(problem), 100, [{"id": "b", "time": 10, "group": "cold"}])
    assert [(trip.packages, trip.start) for trip in plan.trips] == [(["a"], 60), (["b"], 130)]
    assert (plan.cost, plan.lower_bound) == (7, 7)


def test_a_changeover_that_is_under_way_is_finished_and_no_other_is_backdated():
    hot = {"id": "a", "time": 10, "group": "hot", "due": 70}
    changeovers = [*CHANGES, {"from": "cold", "to": "warm", "time": 20}]
    problem = Problem(
        [hot, hot | {"id": "b", "group": "warm", "quantity": 0}], [OVEN], changeovers=changeovers
    )
    plan = solve(problem)
    assert replan(problem, plan, 45).trips == plan.trips
    other = replan(problem, plan, 45, [{"id": "b", "time": 10, "group": "warm"}], remove=["a"])
    assert [(trip.packages, trip.start) for trip in other.trips] == [(["b"], 65)]


def test_a_unit_that_has_been_out_is_paid_for_and_has_fewer_trips_left():
    vans = [{"id": "van", "max_packages": 1, "count": 2, "fixed_cost": 100, "max_trips": 2}]
    problem = Problem([{"id": "a", "time": 10}], vans)
    one_more = replan(problem, solve(problem), 20, [{"id": "b", "time": 10}])
    assert (one_more.cost, one_more.optimal) == (100, True)
    assert replan(problem, solve(problem), 20, [{"id": "b", "time": 10, "quantity": 2}]).cost == 200


def test_an_id_stays_with_its_trip_and_is_never_given_to_another():
    orders = [
        {"id": name, "time": 10, "release": 100 * n, "due": 100 * n + 50} for n, name in enumerate("abc")
    ]
    problem = Problem(orders, [{"id": "van", "max_packages": 1}])
    first = solve(problem)
    without = merge_orders(problem, first, 5, remove=["c"])
    second = solve(without, warm_start=first, now=5)
    third = replan(without, Plan.from_json(second.to_json()), 6, [{"id": "d", "time": 10, "due": 30}])
    assert [(trip.id, trip.packages) for trip in third.trips] == [("1", ["a"]), ("4", ["d"]), ("2", ["b"])]


def stops_at(**places):
    return {"depot": "yard", "locations": [{"id": name, "x": x, "y": 0} for name, x in places.items()]}


def test_a_late_order_brings_its_location_even_under_an_id_that_is_taken():
    roads = stops_at(yard=0, shop=10) | {"travel": {"speed": 60, "detour": 1}}
    problem = Problem([{"id": "a", "location": "shop"}], [{"id": "van", "max_packages": 5}], **roads)
    plan = replan(problem, solve(problem), 5, [{"id": "b", "location": "shop"}], **stops_at(yard=0, shop=-4))
    assert [(trip.start, trip.km, trip.stops[0].location) for trip in plan.trips] == [
        (0, 20, "shop"),
        (20, 8, "shop'"),
    ]


def test_a_late_order_outside_the_matrix_is_refused():
    roads = stops_at(yard=0, shop=10) | {"travel": {"minutes": [[0, 5], [5, 0]]}}
    problem = Problem([{"id": "a", "location": "shop"}], [{"id": "van", "max_packages": 5}], **roads)
    with pytest.raises(InputError, match="the matrix has no legs for the new location 'farm'"):
        replan(problem, solve(problem), 5, [{"id": "b", "location": "farm"}], **stops_at(yard=0, farm=3))
