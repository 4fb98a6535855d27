"""Every rule at random, on problems small enough to know the truth."""

import random
from functools import cache

import pytest

import tripfold
from tests.fleet.tiny import cargo_of, figures_of, micro, only, optima, random_problem
from tripfold.model.problem import Problem
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.encoding import Encoding
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet.bounds.rules import rule_bounds
from tripfold.solvers.fleet.decomposition.stints import nothing
from tripfold.solvers.fleet.exact import search as exact

SEEDS = range(150)


@cache
def case(seed):
    problem = random_problem(seed, 2 + seed % 5)
    return problem, optima(problem)


def best_figures(truth):
    return min((-len(cargo), *figures) for cargo, figures in truth.items())


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr(exact, "MOST_ITEMS", 0)


def test_a_tiny_problem_gets_the_best_plan_with_proof_and_true_reasons():
    for seed in SEEDS:
        problem, truth = case(seed)
        plan = tripfold.solve(problem, parallel=1, time_limit=60)
        assert figures_of(plan) == best_figures(truth), seed
        assert micro(plan.lower_bound) == truth[cargo_of(plan)][0], seed
        can_go = {name for cargo in truth for name in cargo}
        for left in plan.unassigned:
            assert (left.reason == "no_room") == (left.package in can_go), seed
        assert plan.optimal == all(left.reason != "no_room" for left in plan.unassigned), seed
        assert plan.stop_reason == ("optimal" if plan.optimal else "completed"), seed


def test_the_exact_search_needs_no_plan_to_start_from():
    for seed in SEEDS:
        problem, truth = case(seed)
        instance = Encoding(Problem.from_dict(problem)).instance
        if len(instance):
            best, proved, total_bound = exact.solve_exactly(instance, nothing(len(instance)), Budget(9).flag)
            left, objective, total = score(instance, best)
            figures = left - instance.items.count.sum(), objective * instance.tick, total * instance.tick
            assert proved and figures == best_figures(truth) and total_bound <= total, seed


def test_no_bound_exceeds_the_optimum_of_any_cargo():
    stronger = 0
    for seed in SEEDS:
        problem, truth = case(seed)
        for cargo in {max(truth, key=len), random.Random(seed).choice(sorted(truth))} - {()}:
            instance = Encoding(Problem.from_dict(only(problem, cargo))).instance
            bounds = rule_bounds(instance)
            assert bounds.objective * instance.tick <= truth[cargo][0], (seed, cargo)
            assert bounds.total_time * instance.tick <= truth[cargo][1], (seed, cargo)
            stronger += bounds.objective > area_bound(instance)
    assert stronger > len(SEEDS) / 10


def test_the_search_alone_finds_the_best_plan_nearly_always(search_alone):
    missed = []
    for seed in SEEDS[:70]:
        problem, truth = case(seed)
        plan = tripfold.solve(problem, max_iterations=2, parallel=1, time_limit=60)
        assert micro(plan.lower_bound) <= truth[cargo_of(plan)][0], seed
        if figures_of(plan) != best_figures(truth):
            missed.append(seed)
    assert len(missed) <= 2, missed


def test_the_search_never_beats_a_proof_on_a_dozen_packages(monkeypatch):
    proofs = 0
    for seed in range(1000, 1016):
        problem = random_problem(seed, 9 + seed % 4)
        proved = tripfold.solve(problem, max_iterations=3, parallel=1, time_limit=60)
        with monkeypatch.context() as patch:
            patch.setattr(exact, "MOST_ITEMS", 0)
            found = tripfold.solve(problem, max_iterations=2, parallel=1, time_limit=60, seed=1)
        if proved.stop_reason in ("optimal", "completed"):
            proofs += 1
            assert figures_of(proved) <= figures_of(found), seed
        if cargo_of(found) == cargo_of(proved):
            assert found.lower_bound <= getattr(proved, proved.objective), seed
    assert proofs >= 15
