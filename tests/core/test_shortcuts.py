import pytest

from tripfold import InputError, Problem, solve
from tripfold.model import shortcuts

VAN = {"id": "van", "size": 1, "count": 4, "shift_start": 480, "shift_end": 720}


def planned(problem):
    return solve(problem, max_iterations=4)


def test_the_fewest_vehicles_come_before_any_other_cost():
    fleet = [VAN, {"id": "hired", "size": 1, "cost_per_trip": 500, "cost_per_minute": 9}]
    plan = planned(
        shortcuts.fewest_vehicles(Problem([{"id": "a", "size": 1, "time": 100, "quantity": 4}], fleet))
    )
    assert {(trip.vehicle, trip.unit) for trip in plan.trips} == {("hired", 1)}


def test_with_lateness_allowed_all_goes_and_as_little_as_can_be_is_late():
    packages = [
        {"id": "a", "size": 1, "time": 60, "due": 599},
        {"id": "b", "size": 1, "time": 60, "due": 540},
    ]
    problem = Problem(packages, [VAN | {"count": 1}])
    assert len(planned(problem).unassigned) == 1
    plan = planned(shortcuts.allow_late(problem))
    assert [(late.package, late.minutes) for late in plan.late] == [("a", 1)]
    assert (plan.unassigned, plan.costs) == ([], {"time": 120, "late": 10})


@pytest.mark.parametrize("shortcut", [shortcuts.fewest_vehicles, shortcuts.allow_late])
def test_a_shortcut_that_needs_costs_refuses_the_makespan(shortcut):
    with pytest.raises(InputError, match="objective cost, not makespan"):
        shortcut(Problem([{"id": "a", "size": 1, "time": 1, "due": 9}], [VAN], "makespan"))


def test_shifts_repeat_daily():
    fleet = [
        VAN,
        {"id": "night", "size": 1, "shifts": [[1320, 1500], [1530, 1800]]},
        {"id": "ever", "size": 1},
    ]
    day, night, ever = shortcuts.repeat_shifts(Problem([], fleet), 2).vehicles
    assert day.shifts == [[480, 720], [1920, 2160]]
    assert night.shifts == [[1320, 1500], [1530, 1800], [2760, 2940], [2970, 3240]]
    assert ever.shifts is None
    with pytest.raises(InputError, match="span more than a day"):
        shortcuts.repeat_shifts(Problem([], [VAN | {"shift_end": 2000}]), 2)


def test_one_changeover_fills_in_for_every_pair_that_is_not_listed():
    packages = [{"id": str(group), "size": 1, "time": 1, "group": group} for group in ("x", None)]
    listed = [{"from": "x", "to": None, "time": 9}]
    problem = Problem(packages, [VAN | {"initial_group": "y"}], changeovers=listed)
    changeovers = shortcuts.changeovers_between_groups(problem, time=5).changeovers
    pairs = {(change.from_, change.to): change.time for change in changeovers}
    assert pairs == {("x", None): 9, (None, "x"): 5, ("y", "x"): 5, ("y", None): 5}


def test_an_oversize_order_becomes_full_loads_and_a_rest():
    packages = [
        {"id": "sand", "weight": 61_000, "size": 6.1, "time": 60, "service": 61},
        {"id": "gravel", "weight": 48_000, "size": 1, "time": 30, "quantity": 2},
        {"id": "bags", "weight": 100, "size": 1, "time": 30},
    ]
    fleet = [{"id": "tipper", "weight": 24_000}, {"id": "van", "weight": 1000}]
    problem = shortcuts.split_oversize(Problem(packages, fleet))
    assert [(p.id, p.quantity, p.weight, p.size, p.service) for p in problem.packages] == [
        ("sand", 2, 24_000, 2.4, 24),
        ("sand (rest)", 1, 13_000, 1.3, 13),
        ("gravel", 4, 24_000, 0.5, 0),
        ("bags", 1, 100, 1, 0),
    ]
    assert len(planned(problem).trips) == 7


def test_an_oversize_order_is_cut_for_the_vehicles_that_may_carry_it():
    packages = [{"id": "a", "time": 1, "loads": {"pallets": 10}, "vehicles": ["van"], "together": "x"}]
    fleet = [{"id": "truck", "limits": {"pallets": 33}}, {"id": "van", "limits": {"pallets": 3}}]
    cut = shortcuts.split_oversize(Problem(packages, fleet)).packages
    assert [(p.quantity, p.loads, p.together) for p in cut] == [
        (3, {"pallets": 3}, None),
        (1, {"pallets": 1}, None),
    ]
