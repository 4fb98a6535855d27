from functools import cache

import pytest

from tests.routing.brute_force import BruteForce
from tests.routing.problems import random_problem
from tripfold import Problem, solve
from tripfold.solvers.routing import search

# The last has a fleet that costs nothing, where rounding errors once made a bound of one step.
SEEDS = [*range(40), 138]


@cache
def tiny(seed):
    """A problem of at most six units, its optima, and the rank and objective of its best plan."""
    problem = random_problem(seed, 3 + seed % 3, most_quantity=2)
    for package in problem["packages"][1:] if seed % 3 else ():
        package.pop("quantity", None)
    force = BruteForce(problem)
    optima = force.optima()
    best = max(optima, key=lambda carried: (force.rank(carried), -optima[carried]))
    return Problem.from_dict(problem), force, optima, best


def carried_by(plan):
    return tuple(sorted(name for trip in plan.trips for name in trip.packages))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tiny_problem_gets_the_best_plan_with_its_proof(seed):
    problem, force, optima, best = tiny(seed)
    plan = solve(problem, max_iterations=5, parallel=1, time_limit=600)
    assert force.rank(carried_by(plan)) == force.rank(best)
    assert getattr(plan, plan.objective) == pytest.approx(optima[best])
    assert plan.lower_bound == pytest.approx(optima[best])


@pytest.mark.parametrize("seed", SEEDS)
def test_without_the_exact_search_the_bound_holds_and_the_most_is_carried(seed, monkeypatch):
    monkeypatch.setattr(search, "MOST_ITEMS", 0)
    problem, force, optima, best = tiny(seed)
    plan = solve(problem, max_iterations=4, parallel=1, time_limit=600)
    optimum = optima[carried_by(plan)]
    assert plan.lower_bound - 1e-6 <= optimum <= getattr(plan, plan.objective) + 1e-6
    # Where a detour is quicker than the direct leg, a stop may be reachable only beside another.
    if problem.roads.source == "estimate":
        assert force.rank(carried_by(plan)) == force.rank(best)
