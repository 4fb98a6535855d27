"""Breakdowns, returns, locks, lead times and new vehicles."""

import random

import pytest

from tests.revisions.days import round_of_stops, workshop
from tests.revisions.test_rules import solve
from tripfold import InputError, Problem, plan_faults, revise

VANS = [{"id": "van", "max_packages": 2, "count": 2, "shift_start": 480, "shift_end": 900, "turnaround": 10}]


def order(name, release=0, time=60, **fields):
    return {"id": name, "time": time, "release": release, **fields}


def revised(problem, plan, now, orders=(), remove=(), **events):
    problem, warm = revise(
        problem, plan, now, Problem(orders, problem.vehicles) if orders else None, remove, **events
    )
    return problem, solve(problem, warm_start=warm, now=now)


def trip_of(plan, name):
    return next(trip for trip in plan.trips if name in trip.packages)


@pytest.fixture(scope="module")
def day():
    """From 08:00, `a` and `b` are out until 09:00, and `c` until 09:40. `d` goes at 11:00."""
    orders = [order("a", due=540, together="ab"), order("b", together="ab"), order("c", time=100, due=580)]
    problem = Problem([*orders, order("d", 660)], VANS)
    return problem, solve(problem)


def test_a_broken_unit_starts_no_more_trips_in_any_later_revision_until_it_is_repaired(day):
    broken = {"vehicle": "van", "unit": trip_of(day[1], "d").unit}
    second = revised(*day, 600, out_of_service=[broken])
    assert trip_of(second[1], "d").unit != broken["unit"]
    assert trip_of(second[1], "d").id == trip_of(day[1], "d").id
    rush = [order("e", 660, due=720, quantity=3)]
    third = revised(*second, 610, rush)
    assert [(left.package, left.quantity) for left in third[1].unassigned] == [("e", 1)]
    assert not revised(*third, 620, in_service=[broken])[1].unassigned


def test_with_every_unit_broken_all_that_waits_stays(day):
    _, plan = revised(*day, 600, out_of_service=[{"vehicle": "van"}])
    assert [(left.package, left.reason) for left in plan.unassigned] == [("d", "no_vehicle")]
    assert "in service" in plan.unassigned[0].detail


def test_what_comes_back_goes_again_and_the_first_trip_still_shows_it(day):
    first = trip_of(day[1], "b")
    problem, plan = revised(
        *day, 500, returned=["b"], out_of_service=[{"vehicle": "van", "unit": first.unit}]
    )
    assert (trip_of(plan, "a").packages, trip_of(plan, "a").end) == (["a", "b (returned)"], first.end)
    assert trip_of(plan, "b").start >= 590
    assert (plan.changes.returned, plan.changes.added, plan_faults(problem, plan)) == (["b"], [], [])


def test_a_package_that_is_refused_at_the_door_comes_back_with_its_trip():
    problem = Problem([order("a", time=100)], VANS)
    assert trip_of(revised(problem, solve(problem), 500, returned=["a"])[1], "a").start == 580


def test_nothing_starts_or_changes_within_the_lead_time(day):
    _, plan = revised(*day, 640, [order("e", time=30)], lead_time=30)
    assert trip_of(plan, "d") == trip_of(day[1], "d")
    assert (trip_of(plan, "e").start, plan.changes.departed, plan.changes.lead_time) == (670, 2, 30)
    assert trip_of(revised(*day, 640, [order("e", time=30)])[1], "e").packages == ["d", "e"]


def test_a_locked_trip_stays_through_later_revisions_until_it_is_unlocked(day):
    locked = trip_of(day[1], "d")
    third = revised(*revised(*day, 600, locked=[locked.id]), 610, [order("e", 650)])
    assert (trip_of(third[1], "d"), trip_of(third[1], "d").locked) == (locked, True)
    assert trip_of(revised(*third, 620, unlocked=[locked.id])[1], "d").packages == ["d", "e"]


def test_a_vehicle_is_added_or_gets_other_hours_from_now_on(day):
    _, plan = revised(*day, 600, vehicles=[VANS[0] | {"shift_start": 700}])
    assert trip_of(plan, "d").start == 700
    _, plan = revised(*day, 600, vehicles=[VANS[0] | {"shift_end": 650}, {"id": "hired", "max_packages": 9}])
    assert trip_of(plan, "d").vehicle == "hired"


def test_a_booked_order_stays_unless_a_new_one_has_a_higher_priority():
    problem = Problem(
        [order("big", size=10)], [{"id": "van", "size": 10, "shift_start": 600, "shift_end": 660}]
    )
    small = order("small", size=1, quantity=2)
    assert [left.package for left in revised(problem, solve(problem), 540, [small])[1].unassigned] == [
        "small"
    ]
    _, plan = revised(problem, solve(problem), 540, [small | {"priority": 1}])
    assert [left.package for left in plan.unassigned] == ["big"]


def test_more_units_of_a_booked_order_are_new_ones():
    van = {"id": "van", "size": 10, "shift_start": 600, "shift_end": 660}
    problem = Problem([order("big", size=7), order("small", size=1, quantity=2)], [van])
    _, plan = revised(problem, solve(problem), 540, [order("small", size=1, quantity=10)])
    assert sorted(plan.trips[0].packages) == ["big", "small", "small", "small"]
    assert [(left.package, left.quantity) for left in plan.unassigned] == [("small", 7)]


@pytest.mark.parametrize(("short", "moved", "gain"), [(99, 0, 0), (10, 2, 90)])
def test_packages_move_only_for_a_gain_that_is_worth_it(short, moved, gain):
    """Two trips each have a long and a short delivery, which a re-plan could swap."""
    orders = [
        order(f"{name}{n}", 600, time) for n in (1, 2) for name, time in (("long", 100), ("short", short))
    ]
    tied = Problem([each | {"together": each["id"][-1]} for each in orders], VANS)
    _, plan = revised(Problem(orders, VANS), solve(tied), 0)
    assert (plan.changes.gain, plan.total_time) == (gain, 200 - gain)
    assert moved <= len(plan.changes.moved) <= 2 * moved


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"out_of_service": [{"vehicle": "bus"}]}, "out_of_service[0].vehicle: there is no vehicle 'bus'"),
        ({"out_of_service": [{"vehicle": "van", "unit": 3}]}, "van has no unit past 2"),
        ({"returned": ["d"]}, "package 'd' has not left"),
        ({"returned": ["z"]}, "there is no package 'z'"),
        ({"locked": ["9"]}, "locked: there is no trip '9'"),
        ({"lead_time": 200, "remove": ["d"]}, "which leaves within the lead time"),
        ({"locked": ["1", "2", "3"], "remove": ["d"]}, "which is locked"),
        ({"vehicles": [VANS[0] | {"max_packages": 1}]}, "of the trips that have left, trip"),
        ({"lead_time": -1}, "lead_time: should be greater than or equal to 0"),
    ],
)
def test_what_cannot_have_happened_is_refused(day, events, message):
    with pytest.raises(InputError) as caught:
        revised(*day, 500, **events)
    assert message in str(caught.value)


@pytest.mark.parametrize("make", [workshop, round_of_stops])
@pytest.mark.parametrize("seed", range(20))
def test_a_day_of_random_events_keeps_what_is_fixed(make, seed):
    draw, now = random.Random(seed), 0
    problem = Problem.from_dict(make(draw, 10))
    plan = solve(problem)
    for _ in range(3):
        now, lead = now + draw.randint(0, 120), draw.choice([0, 25])
        out = [name for t in plan.trips if t.start < now for name in t.packages if "returned" not in name]
        events = {"locked": [t.id for t in plan.trips if draw.random() < 0.3], "lead_time": lead}
        events["returned"] = draw.sample(out, min(len(out), draw.randint(0, 1)))
        events["out_of_service"] = [{"vehicle": draw.choice("AB"), "unit": 1}] * (draw.random() < 0.3)
        old, (problem, plan) = plan, revised(problem, plan, now, **events)
        broken = {(outage.vehicle, outage.unit) for outage in plan.out_of_service}

        def fixed(trip, wanted=events["locked"], opens=now + lead):
            return trip.locked or trip.id in wanted or trip.start < opens

        stayed = [t for t in old.trips if t.start < now or (fixed(t) and (t.vehicle, t.unit) not in broken)]
        assert [(t.id, t.start, t.end) for t in plan.trips if t.locked or t.start < now + lead] == [
            (t.id, t.start, t.end) for t in stayed
        ]
        assert not [t for t in plan.trips if (t.vehicle, t.unit) in broken and t.start >= now]
