"""Large quantities, and fleets of thousands of different vehicles. The engine checks every plan."""

import random

import numpy as np
import pytest

import tripfold
from tests.fleet.bulk import RULES, bulk_problem
from tests.fleet.mixed import mixed_problem
from tests.fleet.rounds import solved_from_checkpoints
from tests.fleet.tiny import with_every_rule
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, State
from tripfold.solvers.core.jit import new_rng
from tripfold.solvers.fleet import planner
from tripfold.solvers.fleet.amounts.first_fit.search import FirstFit
from tripfold.solvers.fleet.bounds.prices import worth
from tripfold.solvers.fleet.kinds import kinds_of

OBJECTIVES = ["total_time", "makespan", "cost"]


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(planner, "STEPS_PER_SECOND", 20_000)
    monkeypatch.setattr(planner, "FIRST_FIT_PART_STEPS", planner.FIRST_FIT_STEPS)


def solve(problem, rounds, **options):
    return tripfold.solve(problem, **{"max_iterations": rounds, "parallel": 2, "time_limit": 300} | options)


def assert_beats(plan, planted):
    assert not plan.unassigned
    assert plan.lower_bound <= getattr(plan, plan.objective) <= planted[plan.objective] + 1e-6


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rules", [(), ("service", "shifts"), RULES], ids=["plain", "shifts", "all"])
def test_a_full_fleet_carries_all_as_well_as_the_plan_it_was_cut_from(objective, rules):
    problem, planted = bulk_problem(len(objective) + len(rules), 27_000, objective, rules)
    assert_beats(solve(problem, 2), planted)


@pytest.mark.slow
def test_the_first_plan_carries_a_million_units():
    problem, planted = bulk_problem(1, 985_000, "makespan", ("size", "service", "shifts", "changeovers"))
    assert_beats(solve(problem, 0), planted)


@pytest.mark.parametrize(("units", "trucks"), [(50_000, 12), (31_001, 7)])
def test_loading_is_shared_to_the_last_unit(units, trucks):
    sacks = {"id": "sack", "weight": 2, "time": 45, "service": 0.02, "quantity": units}
    fleet = [{"id": "truck", "weight": 20_000, "count": trucks}]
    plan = solve({"packages": [sacks], "vehicles": fleet, "objective": "makespan"}, 1)
    assert plan.makespan == pytest.approx(45 + 0.02 * -(-units // trucks))
    assert plan.stop_reason == "optimal"


def test_dense_and_light_goods_share_their_trips():
    goods = [
        {"id": "tiles", "size": 0.01, "weight": 19, "time": 60, "quantity": 20_000},
        {"id": "foam", "size": 0.07, "weight": 1, "time": 60, "quantity": 20_000},
    ]
    trucks = [{"id": "truck", "size": 84, "weight": 21_000, "count": 20, "max_trips": 1}]
    assert not solve({"packages": goods, "vehicles": trucks}, 0).unassigned


def test_an_overbooked_fleet_takes_the_urgent_goods_and_then_the_most_units():
    goods = [
        {"id": "urgent", "weight": 25, "time": 100, "quantity": 1_000, "priority": 1},
        {"id": "heavy", "weight": 20, "time": 100, "quantity": 20_000},
        {"id": "light", "weight": 5, "time": 100, "quantity": 10_000},
    ]
    trucks = [{"id": "truck", "weight": 24_000, "count": 2, "shift_end": 200}]
    plan = solve({"packages": goods, "vehicles": trucks}, 1)
    assert [(left.package, left.quantity) for left in plan.unassigned] == [("heavy", 20_000 - 1_050)]


def test_a_warm_start_is_kept_and_a_replan_moves_little():
    problem, _ = bulk_problem(5, 27_000, fill=0.7)
    good = solve(problem, 2)
    assert solve(problem, 0, warm_start=good, seed=1).total_time <= good.total_time
    more = problem | {
        "packages": [*problem["packages"], {"id": "new", "weight": 5, "time": 40, "quantity": 300}]
    }
    again = solve(more, 1, warm_start=good, now=400)
    kept = {(t.vehicle, t.unit, t.start) for t in good.trips} & {
        (t.vehicle, t.unit, t.start) for t in again.trips
    }
    assert not again.unassigned and len(kept) >= 0.8 * len(good.trips)


def test_a_job_that_changes_process_at_every_step_gives_the_same_plan():
    problem = Problem.from_dict(bulk_problem(2, 27_000, "cost", RULES)[0])
    plan = solved_from_checkpoints(problem, Options(max_iterations=2, parallel=2))
    assert plan.trips == solve(problem, 2).trips


def test_first_fit_keeps_every_rule():
    problems = [
        *(with_every_rule(seed, 30) for seed in range(120)),
        *(mixed_problem(s, 60) for s in range(12)),
    ]
    carried = 0
    for seed, given in enumerate(problems):
        engine = Engine(Problem.from_dict(given), Options())
        if len(instance := engine.instance):
            first_fit = FirstFit(instance, kinds_of(instance), worth(instance).area)
            found = first_fit.search(50_000, new_rng(seed), Budget(99).flag)
            engine.plan(State(found), None, 0)
            carried += np.mean(found.trip >= 0)
    assert carried > 0.6 * len(problems)


@pytest.mark.parametrize("seed", range(12))
def test_lots_keep_every_rule(seed):
    problem = mixed_problem(seed, 14)
    for package in problem["packages"]:
        if "together" not in package:
            package |= {"size": package["size"] / 100, "weight": package["weight"] / 100, "quantity": 300}
            package |= {"service": package.get("service", 0) / 100, "loads": {"probes": 0}}
    plan = solve(Problem.from_dict(problem), 1, parallel=1)
    assert sum(left.quantity for left in plan.unassigned) < 1000 and plan.gap < 0.6


def test_thousands_of_different_vehicles_beat_filling_the_largest_first():
    draw = random.Random(1)
    loads = [(draw.randint(1, 20), draw.randint(1, 50)) for _ in range(2500)]
    limits = [(draw.randint(10, 80), draw.randint(20, 200)) for _ in range(2000)]
    waiting, trips = sorted(loads, key=lambda load: -load[0] / 20 - load[1] / 50), 0
    for size, weight in sorted(limits, key=lambda limit: -limit[0] * limit[1]):
        rest, trips = [], trips + bool(waiting)
        for load in waiting:
            if load[0] <= size and load[1] <= weight:
                size, weight = size - load[0], weight - load[1]
            else:
                rest.append(load)
        waiting = rest
    packages = [{"id": f"p{n}", "size": s, "weight": w, "time": 1} for n, (s, w) in enumerate(loads)]
    vehicles = [{"id": f"v{n}", "size": s, "weight": w, "shift_end": 1} for n, (s, w) in enumerate(limits)]
    plan = solve({"packages": packages, "vehicles": vehicles}, 0)
    assert not plan.unassigned and len(plan.trips) < trips
