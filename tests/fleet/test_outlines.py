"""The search over outlines against the truth. It gets no good plan to hide a wrong bound behind."""

import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import tripfold
from tests.fleet.rounds import solved_from_checkpoints
from tests.fleet.test_branch_price import dozen, engine_and_best
from tests.fleet.tiny import fronts, micro, only, with_every_rule
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, State
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.core.jit import new_rng
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet import provers
from tripfold.solvers.fleet.bounds.prices import worth
from tripfold.solvers.fleet.outlines import search

EXAMPLES = Path(__file__).parents[2] / "examples"


def searched(engine, known, monkeypatch, parts=1, seconds=10.0):
    """The bound, and the cost of the plan found if any, as if the known plan cost twice as much."""
    instance, best, memory = engine.instance, known, {}

    def inflated(instance, plan):
        true = score(instance, plan)
        return true._replace(objective=2 * true.objective + 2) if plan is known else true

    monkeypatch.setattr(search, "score", inflated)
    outlines = search.OutlineSearch(instance, worth(instance).area)
    while not memory or not (
        search.finished(memory) or search.passes_of(memory).bound >= inflated(instance, best).objective
    ):
        plans, memories = zip(
            *(
                outlines.work(best, 0, share, Meter(Budget(99), seconds, 0, True), new_rng(0))
                for share in search.dealt(memory, parts)
            ),
            strict=True,
        )
        best, memory = min(plans, key=lambda plan: inflated(instance, plan)), search.joined(memories)
    engine.plan(State(best), None, 0)
    return search.passes_of(memory).bound, None if best is known else score(instance, best).objective


@cache
def tiny(seed):
    """An engine for the most that can be carried, a plan for it, and the least objective by brute force."""
    given = with_every_rule(seed, 3 + seed % 4)
    # Vehicles that differ only in their names are tried in one order only.
    if seed % 3 == 0:
        given["vehicles"].append(given["vehicles"][0] | {"id": "twin"})
        for package in given["packages"]:
            package.get("vehicles", []).extend(["twin"] * ("v0" in package.get("vehicles", [])))
    for package in given["packages"]:
        for name in ("late_cost", "late_cost_per_minute"):
            package.pop(name, None)
    truth = fronts(given)
    if not (cargo := max(truth, key=len)):
        return None
    return *engine_and_best(only(given, cargo)), truth[cargo][0][0]


def assert_tiny_problems_are_solved(seeds, monkeypatch):
    for seed in seeds:
        if case := tiny(seed):
            engine, known, optimum = case
            assert search.within_reach(engine.instance), seed
            bound, reached = searched(engine, known, monkeypatch)
            assert bound == reached and micro(bound * engine.instance.objective_step) == optimum, seed


def test_it_finds_and_proves_the_optimum_under_any_rules(monkeypatch):
    assert_tiny_problems_are_solved(range(120), monkeypatch)


def priced_dozen(seed):
    """Every other one has prices. The exact search gives its optimum."""
    given, draw = dozen(seed), random.Random(seed)
    if seed % 2:
        given["objective"] = "cost"
        for vehicle in given["vehicles"]:
            prices = {"fixed_cost": 40, "cost_per_trip": 10, "cost_per_minute": 3}
            vehicle |= {name: draw.randint(1, most) for name, most in prices.items()}
    return engine_and_best(given)


def assert_dozens_are_solved(seeds, monkeypatch, **how):
    solved = 0
    for seed in seeds:
        engine, known = priced_dozen(seed)
        if known is not None:
            optimum, solved = score(engine.instance, known).objective, solved + 1
            assert searched(engine, known, monkeypatch, **how) == (optimum, optimum), seed
    assert solved > len(seeds) / 2


@pytest.mark.slow
def test_parts_that_share_the_open_outlines_miss_none(monkeypatch):
    monkeypatch.setattr(search, "SLICE_STEPS", 20_000)
    monkeypatch.setattr(search, "FEW_STEPS", 10_000)
    assert_dozens_are_solved(range(6), monkeypatch, parts=3, seconds=0)


def test_no_error_of_the_simplex_method_makes_a_bound_wrong(monkeypatch):
    descend, rng = search.descend, np.random.default_rng(0)

    def disturbed(model, tree, *limits):
        inverse = tree.program.simplex.inverse
        inverse *= rng.normal(1, 0.3, inverse.shape) * (rng.random((len(inverse), 1)) < 0.9)
        descend(model, tree, *limits)

    monkeypatch.setattr(search, "SLICE_STEPS", 1)
    monkeypatch.setattr(search, "descend", disturbed)
    assert_tiny_problems_are_solved(range(40), monkeypatch)


def test_plans_with_more_trips_than_it_can_list_still_count(monkeypatch):
    monkeypatch.setattr(search, "MOST_LISTED", 3)
    short = 0
    for seed in range(80):
        if (case := tiny(seed)) and len(np.unique(case[0].instance.items.group)) <= search.MOST_LISTED:
            engine, known, optimum = case
            bound = micro(searched(engine, known, monkeypatch)[0] * engine.instance.objective_step)
            assert bound <= optimum, seed
            short += bound < optimum
    assert short


def test_it_gives_up_before_its_stack_outgrows_a_checkpoint(monkeypatch):
    monkeypatch.setattr(search, "MOST_OPEN", 8)
    problem = tripfold.read_problem(EXAMPLES / "orders.csv", fleet=EXAMPLES / "fleet.csv")
    engine = Engine(problem, Options())
    assert searched(engine, engine.start(Budget(99)).best, monkeypatch)[0] < 472


@pytest.mark.parametrize(
    ("change", "price"),
    [({"late_cost": 1, "due": 5}, 1), ({}, 1e-9 / 3), ({"time": 1e7 + 0.001}, 1e6 + 0.001)],
)
def test_it_leaves_alone_what_it_cannot_count_exactly(change, price):
    def reached(change, price):
        packages = [{"id": "a", "size": 1, "time": 9} | change, {"id": "b", "size": 2, "time": 7}]
        vehicles = [{"id": "van", "size": 2, "cost_per_minute": price, "fixed_cost": 1000}]
        problem = Problem.from_dict({"packages": packages, "vehicles": vehicles, "objective": "cost"})
        return search.within_reach(Engine(problem, Options()).instance)

    assert reached({}, 1) and not reached(change, price)


@pytest.mark.parametrize("seed", range(3))
def test_probes_give_the_readme_example_its_best_plan_long_before_the_proof(seed):
    problem = tripfold.read_problem(EXAMPLES / "orders.csv", fleet=EXAMPLES / "fleet.csv")
    plan = tripfold.solve(problem, max_iterations=7, parallel=2, seed=seed, target_gap=0.003, time_limit=600)
    assert (plan.total_time, plan.lower_bound) == (472, 471)


@pytest.mark.slow
def test_the_readme_example_is_proved_alike_from_checkpoints(monkeypatch):
    # So that both parts of a round soon work on the proof.
    monkeypatch.setattr(provers, "STALE_SECONDS", 0)
    problem = tripfold.read_problem(EXAMPLES / "orders.csv", fleet=EXAMPLES / "fleet.csv")
    plan = solved_from_checkpoints(problem, Options(max_iterations=30, parallel=2))
    assert (plan.total_time, plan.stop_reason) == (472, "optimal")
    assert plan.trips == tripfold.solve(problem, max_iterations=30, parallel=2, time_limit=600).trips
