"""One kind of vehicle with named loads, of which at most three dimensions in all can bind."""

import numpy as np
import pytest

from benchmarks.generate import sample
from tests.batching.reference import awkward_cargo, brute_force, is_valid
from tripfold import InputError, Options, Problem, solve
from tripfold.solvers.batching import Batching
from tripfold.solvers.batching.common.dimensions import binding
from tripfold.solvers.batching.common.first_fit import completed
from tripfold.solvers.core.conversion.encoding import Encoding

COUNTED = {"time_limit": 600, "parallel": 2}


def problem_of(loads, limits, times=None):
    """`loads` has a column for each name. Size and weight are the package's own fields."""
    own = [name for name in loads if name in ("size", "weight")]
    named = [name for name in loads if name not in own]
    rows = [dict(zip(loads, row, strict=True)) for row in zip(*loads.values(), strict=True)]
    packages = [
        {"id": number, "time": times[number] if times else 1, "loads": {name: row[name] for name in named}}
        | {name: row[name] for name in own}
        for number, row in enumerate(rows)
    ]
    vehicle = {"id": "van", "limits": {name: limits[name] for name in named}}
    return Problem(packages, [vehicle | {name: limits[name] for name in limits if name not in named}])


def instance_of(loads, limits):
    return Encoding(problem_of(loads, limits)).instance


def test_named_loads_get_the_plan_and_bound_of_the_same_size_and_weight():
    drawn = sample("pallets", 120)
    loads = {"a": drawn.size.tolist(), "b": drawn.weight.tolist()}
    named = solve(problem_of(loads, {"a": 1000, "b": 1000}, drawn.time.tolist()), max_iterations=3, **COUNTED)
    plain = solve(drawn.to_problem(), max_iterations=3, **COUNTED)
    assert (named.total_time, named.lower_bound) == (plain.total_time, plain.lower_bound)
    assert named.total_time < named.fes_total_time == plain.fes_total_time


@pytest.mark.parametrize("names", [("a", "b", "c"), ("size", "weight", "a"), ("a", "weight", "b")])
def test_any_three_dimensions_give_the_optimum(names):
    for seed in range(60):
        cargo = awkward_cargo(seed)
        time = cargo.time % 1000
        cargo = cargo._replace(time=-np.sort(-time))
        loads = dict(zip(names, cargo.load.T.tolist(), strict=True))
        limits = dict(zip(names, cargo.capacity.tolist(), strict=True))
        if cargo.capacity.max() <= 10**6:
            plan = solve(problem_of(loads, limits, cargo.time.tolist()), **COUNTED)
            assert plan.lower_bound == plan.total_time == brute_force(cargo), seed


def test_first_fit_is_valid_in_three_dimensions_of_any_width():
    for seed in range(150):
        cargo = awkward_cargo(seed, most=80)
        if seed % 2:
            factor = 10**15 // cargo.capacity
            cargo = cargo._replace(load=cargo.load * factor, capacity=cargo.capacity * factor)
        assert is_valid(cargo, completed(cargo, np.full(len(cargo.time), -1, np.int32))), seed


FOUR = {"size": [5, 1, 1, 4], "weight": [1, 5, 1, 4], "pallets": [1, 1, 5, 4], "cages": [3, 3, 3, 1]}
LIMITS = dict.fromkeys(FOUR, 7)


def test_four_dimensions_that_bind_are_refused():
    instance = instance_of(FOUR, LIMITS)
    assert not Batching.honours(instance)
    with pytest.raises(InputError, match="more than 3 limits"):
        Batching(instance, Options())
    assert not Batching.honours(instance_of(FOUR, LIMITS | {"cages": 10, "max_packages": 3}))


def test_four_dimensions_that_bind_go_to_the_fleet_search():
    plan = solve(problem_of(FOUR, LIMITS), max_iterations=2, **COUNTED)
    assert (len(plan.trips), plan.unassigned) == (3, [])


def test_a_limit_that_holds_everything_does_not_count():
    assert Batching.honours(instance_of(FOUR, LIMITS | {"cages": 10}))


def test_a_limit_that_follows_from_another_does_not_count():
    loads = FOUR | {"cages": [0.4, 0.4, 2.0, 1.6]}
    for most in (2.0, 2.8, 3.9):
        assert Batching.honours(instance_of(loads, LIMITS | {"cages": most}))
        plan = solve(problem_of(loads, LIMITS | {"cages": most}), **COUNTED)
        assert plan.optimal and all(trip.loads["cages"] <= most for trip in plan.trips)


def test_shares_that_doubles_cannot_tell_apart_are_compared_exactly():
    instance, half = instance_of({"a": [2, 2], "b": [2, 2]}, {"a": 3, "b": 3}), 4 * 10**17
    instance.items.load[:, -2:] = [[half, half + 1], [half + 1, half]]
    instance.capacity[-2:] = 2 * half
    assert len(binding(instance)) == 2
    instance.items.load[:, -1] = half + 1
    assert len(binding(instance)) == 1
