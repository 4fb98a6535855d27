"""Every rule with routes. `solve` raises if its plan fails the independent check."""

import pytest

from benchmarks.route_generate import generate
from tests.routing.problems import counted, on_a_line, random_problem
from tripfold import InputError, Problem, plan_faults, solve
from tripfold.solvers.routing import first, part, search


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_rules_gives_a_valid_plan(seed):
    problem = Problem.from_dict(random_problem(seed, 12 + seed, vehicles=5))
    reports = []
    plan = counted(problem, 3, progress=reports.append)
    assert plan_faults(problem, plan) == []
    assert plan.lower_bound <= getattr(plan, plan.objective)
    assert (
        reports[-1].unassigned < reports[0].unassigned
        or problem.table.priority.any()
        or (reports[-1].best <= reports[0].best)
    )


@pytest.mark.parametrize("seed", range(100, 120))
def test_pieces_clusters_and_folded_runs_keep_every_rule(seed, monkeypatch):
    """With sizes so small that these problems are divided as a large one is."""
    for module, sizes in (
        (search, {"PIECE_DROPS": 8, "PIECE_TRIPS": 1, "ROUND_SECONDS": 0.03}),
        (part, {"MOST_DROPS": 12, "CLUSTER_DROPS": 8, "MOST_LEFT": 5, "CLUSTER_SECONDS": 0.005}),
        (first, {"BATCH_ORDERS": 9, "NEARBY_DROPS": 5}),
    ):
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)
    problem = Problem.from_dict(random_problem(seed, 60, vehicles=8))
    assert plan_faults(problem, counted(problem, 3, parallel=3)) == []


def stops_of(plan):
    return sorted([stop.location for stop in trip.stops] for trip in plan.trips)


def test_opposite_directions_do_not_share_a_trip():
    plan = counted(on_a_line({"a": 10, "b": -10, "c": 11, "d": -11}, weight=2))
    assert sorted(map(sorted, stops_of(plan))) == [["a", "c"], ["b", "d"]]
    assert (plan.total_time, plan.km, plan.optimal) == (44, 44, True)


def test_windows_set_the_order_and_a_trip_leaves_late_to_save_waiting():
    problem = on_a_line({"near": 10, "far": 20})
    problem["packages"][0] |= {"opens": 115}
    problem["packages"][1] |= {"due": 100}
    [trip] = counted(problem).trips
    assert (trip.start, trip.end) == (80, 125)
    assert [(s.location, s.arrive, s.start) for s in trip.stops] == [("far", 100, 100), ("near", 110, 115)]


def test_an_order_that_fills_several_trips_is_split():
    problem = on_a_line({"shop": 5}, weight=10)
    problem["packages"][0]["quantity"] = 95
    plan = counted(problem)
    assert (len(plan.trips), plan.total_time, plan.optimal) == (10, 100, True)


def test_an_overbooked_day_carries_the_highest_priorities_and_says_why_the_rest_stays():
    problem = on_a_line({f"s{n}": n + 1 for n in range(30)}, weight=5, max_trips=2, shift_end=500)
    for package in problem["packages"][-4:]:
        package["priority"] = 1
    problem["packages"][0]["weight"], problem["packages"][9]["due"] = 6, 9
    plan = counted(problem, 4)
    carried = {name for trip in plan.trips for name in trip.packages}
    assert carried > {"s26", "s27", "s28", "s29"}
    assert len(carried) == 10
    assert plan.total_time == 2 * 30 + 2 * 6
    reasons = {left.package: left.reason for left in plan.unassigned}
    assert (reasons.pop("s0"), reasons.pop("s9")) == ("too_heavy", "window_too_short")
    assert set(reasons.values()) == {"no_room"}
    assert not plan.optimal


def test_a_large_overbooked_day_leaves_no_urgent_order():
    problem = generate("windows", 600)
    for vehicle in problem["vehicles"]:
        vehicle["count"] //= 3
    for package in problem["packages"][::5]:
        package["priority"] = 3
    left = {entry.package for entry in counted(problem, 1).unassigned}
    assert len(left) > 50
    assert not left & {package["id"] for package in problem["packages"][::5]}


def test_a_stop_that_only_a_detour_reaches_in_time_is_served():
    problem = on_a_line({f"s{n}": 1 for n in range(12)})
    minutes = [[float(a != b) for b in range(13)] for a in range(13)]
    minutes[0][1], problem["packages"][0]["due"] = 50, 10
    assert not counted(problem | {"travel": {"minutes": minutes}}).unassigned


@pytest.mark.parametrize(
    ("of_packages", "of_problem", "field"),
    [
        ({"max_time": 50}, {}, "max_time"),
        ({"due": 50, "late_cost": 1}, {}, "late_cost"),
        ({"together": "both"}, {}, "together"),
        ({}, {"objective": "makespan"}, "objective"),
        ({"group": "x"}, {"changeovers": [{"from": "x", "to": "x", "time": 5}]}, "changeovers"),
    ],
)
def test_what_routes_lack_is_refused_by_name(of_packages, of_problem, field):
    problem = on_a_line({"a": 1, "b": 2}) | of_problem
    for package in problem["packages"]:
        package |= of_packages
    with pytest.raises(InputError, match=rf"{field}: auto cannot honour .* with routes"):
        solve(problem)


def test_the_papers_algorithms_refuse_routes():
    with pytest.raises(InputError, match="depot: fes cannot honour"):
        solve(on_a_line({"a": 1}), algorithm="fes")
