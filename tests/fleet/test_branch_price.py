"""Branch and price against the truth, with no good plan to hide a wrong bound behind."""

import random
from pathlib import Path

import numpy as np
import pytest

import tripfold
from tests.fleet.rounds import solved_from_checkpoints
from tests.fleet.test_against_brute_force import case
from tests.fleet.tiny import micro, only
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, State
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet.bounds import relaxation
from tripfold.solvers.fleet.bounds.rules import rule_bounds
from tripfold.solvers.fleet.branch_price import search
from tripfold.solvers.fleet.branch_price.master import Duals, lagrangian
from tripfold.solvers.fleet.branch_price.model import Model
from tripfold.solvers.fleet.branch_price.pricing import Pricer
from tripfold.solvers.fleet.decomposition.stints import nothing
from tripfold.solvers.fleet.exact.search import solve_exactly
from tripfold.solvers.fleet.outlines import search as outlines

EXAMPLES = Path(__file__).parents[2] / "examples"


def engine_and_best(given):
    """The exact search's plan, or None if that leaves items behind."""
    engine = Engine(Problem.from_dict(given), Options())
    best, proved, _ = solve_exactly(engine.instance, nothing(len(engine.instance)), Budget(99).flag)
    return engine, best if proved and (best.trip >= 0).all() else None


def bound_of(engine, known, seconds=0.3):
    """As if the known plan were twice as long. Every schedule on the way has to pass the check."""

    def check(schedule):
        engine.plan(State(schedule), None, 0)
        return known

    tree = search.BranchAndPrice(Model(engine.instance), known, {}, Meter(Budget(99), seconds, 0, True))
    tree.ceiling = 2 * tree.ceiling + 2
    tree.work(check, np.random.default_rng(0))
    return tree.bound


def assert_holds_on_a_tiny_problem(seed):
    """Returns whether it meets the optimum."""
    given, truth = case(seed)
    if not (cargo := max(truth, key=len)):
        return True
    engine, best = engine_and_best(only(given, cargo))
    bound = micro(bound_of(engine, best) * engine.instance.tick)
    assert bound <= truth[cargo][-1][1], seed
    return bound == truth[cargo][-1][1]


def test_no_bound_exceeds_the_least_total_time_under_any_rules(monkeypatch):
    met = 0
    for seed in range(120):
        monkeypatch.setattr(relaxation, "MOST_VEHICLES", 1 if seed % 5 == 0 else 64)
        met += assert_holds_on_a_tiny_problem(seed)
    assert met > 100


def dozen(seed):
    """Too many for brute force, on a fleet whose best vehicle has too few hours."""
    draw = random.Random(seed)
    rules = {
        rule for rule in ("release", "due", "service", "group", "quantity", "max_time") if draw.random() < 0.5
    }
    packages = []
    for number in range(9 if "quantity" in rules else 12):
        time, release = draw.randint(5, 40), draw.randint(0, 70)
        optional = {"release": release, "due": release + time + draw.randint(15, 90), "max_time": time + 12}
        optional |= {"service": draw.randint(0, 6), "group": draw.choice("ab"), "quantity": 2}
        load = {"size": draw.randint(1, 9), "weight": draw.randint(1, 9), "time": time}
        given = {name: value for name, value in optional.items() if name in rules and draw.random() < 0.6}
        packages.append({"id": f"p{number}", **load, **given})
    large = {"id": "large", "size": 20, "weight": 22, "max_packages": 5, "shift_end": draw.randint(40, 110)}
    small = {"id": "small", "size": 11, "weight": 12, "count": draw.randint(1, 2)}
    return {
        "packages": packages,
        "vehicles": [v | {"turnaround": draw.randint(0, 8)} for v in (large, small)],
    }


def assert_holds_on_a_dozen(seed):
    """Returns the shares of the optimum that the other bounds and this one leave unproved."""
    engine, best = engine_and_best(dozen(seed))
    if best is None:
        return 0, 0
    optimum, bound = score(engine.instance, best).total_time, bound_of(engine, best)
    assert bound <= optimum, seed
    return 1 - rule_bounds(engine.instance).total_time / optimum, 1 - bound / optimum


@pytest.mark.slow
def test_it_closes_half_of_what_the_other_bounds_leave_open():
    before, after = np.sum([assert_holds_on_a_dozen(seed) for seed in range(14)], axis=0)
    assert after < before / 2


def test_any_duals_and_any_effort_give_a_valid_bound():
    rng = np.random.default_rng(1)
    for seed in range(8):
        engine, best = engine_and_best(dozen(seed))
        if best is not None:
            model = Model(engine.instance)
            optimum, rows = score(engine.instance, best).total_time - model.service, model.unrestricted
            for effort in (0, 5, 1000) * 10:
                kind = model.area_duals * rng.uniform(0.8, 1.6, len(model.demand))
                hours = rng.random(len(model.hours.most)) * (rng.random(len(model.hours.most)) < 0.05)
                duals = Duals(kind, rng.normal(0, 2, len(rows.counts.most)), hours)
                assert lagrangian(model, Pricer(model), rows, duals, optimum, effort)[0] <= optimum, seed


def test_a_proof_goes_on_from_a_checkpoint_in_another_process(monkeypatch):
    monkeypatch.setattr(outlines, "MOST_TRIPS", 0)
    problem = tripfold.read_problem(EXAMPLES / "orders.csv", fleet=EXAMPLES / "fleet.csv")
    options = Options(max_iterations=3, parallel=2)
    plan = solved_from_checkpoints(problem, options)
    whole = tripfold.solve(problem, max_iterations=3, parallel=2, time_limit=200)
    assert (plan.trips, plan.lower_bound) == (whole.trips, whole.lower_bound)
    assert plan.lower_bound > rule_bounds(Engine(problem, options).instance).total_time


def test_the_pool_and_the_tree_stay_within_their_limits(monkeypatch):
    monkeypatch.setattr(search, "POOL_ENTRIES", 6000)
    monkeypatch.setattr(search, "MOST_NODES", 5)
    engine = Engine(tripfold.read_problem(EXAMPLES / "orders.csv", fleet=EXAMPLES / "fleet.csv"), Options())
    known = engine.start(Budget(99)).best
    tree = search.BranchAndPrice(Model(engine.instance), known, {}, Meter(Budget(99), 99, 0, True))
    tree.work(lambda _: known, np.random.default_rng(0))
    assert tree.finished and tree.bound < tree.ceiling
    assert len(tree.memory()["nodes"]) == 5 and tree.memory()["amounts"].size <= 6000
