"""Each stage of the planner, forced onto problems small enough to know the truth, under every rule."""

import random

import pytest

import tripfold
from benchmarks.generate import sample
from tests.fleet.test_against_brute_force import best_rank, case
from tests.fleet.tiny import cargo_of, micro, only, rank_of
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning import checkpoints
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.fleet import planner, staged
from tripfold.solvers.fleet.amounts import lots
from tripfold.solvers.fleet.decomposition import pieces
from tripfold.solvers.fleet.exact import search as exact

STAGES = {
    "packing": [(staged, "FEWEST_ITEMS", 1)],
    "pieces": [(pieces, "FEWEST_ITEMS", 1), (pieces, "FEWEST_STINTS", 1)],
    "amounts": [(lots, "FEWEST_ITEMS_PER_LOT", 0), (planner, "FIRST_FIT_STEPS", 20_000)],
    "late bounds": [(planner, "FEW_ITEMS", 0)],
}


def force(monkeypatch, stage):
    quick = [(exact, "MOST_ITEMS", 0), (planner, "FIRST_FIT_PART_STEPS", 20_000)]
    for module, name, value in quick + STAGES[stage]:
        monkeypatch.setattr(module, name, value)


def plans_of(given, warm_start, monkeypatch):
    """One for each round, each from a checkpoint. The last round follows an upgrade."""
    problem, options = Problem.from_dict(given), Options(max_iterations=3)
    job = Engine(problem, options, warm_start)
    state = job.start(Budget(99))
    yield job.plan(state, None, 0)
    while not job.stop_reason(state, 0, 99):
        with monkeypatch.context() as patch:
            if state.rounds == 2:
                patch.setattr(checkpoints, "solver_version", lambda: "earlier")
            checkpoint = job.dump(state)
        job = Engine(problem, options, warm_start)
        state = job.load(checkpoint, resume=True)
        if not state.done:
            state = job.merge(state, [job.run_part(p, Budget(99)) for p in job.split(state, Pace(2, 0, 99))])
        yield job.plan(state, job.stop_reason(state, 0, 99), 0)


def assert_every_claim_holds(seed, monkeypatch):
    """Returns whether the last plan is the best. Half the jobs start from a plan for some of the packages."""
    given, truth = case(seed)
    warm_start = None
    if seed % 2 and (some := random.Random(seed).choice(sorted(truth))):
        warm_start = tripfold.solve(Problem.from_dict(only(given, some)), max_iterations=0)
    ranks = [] if warm_start is None else [rank_of(given, warm_start)]
    for plan in plans_of(given, warm_start, monkeypatch):
        ranks.append(rank_of(given, plan))
        assert micro(plan.lower_bound) <= truth[cargo_of(plan)][0][0], seed
        assert plan.stop_reason not in ("optimal", "completed") or ranks[-1] == best_rank(given, truth), seed
    assert ranks == sorted(ranks, reverse=True), seed
    return ranks[-1] == best_rank(given, truth)


@pytest.mark.parametrize("stage", STAGES)
def test_no_plan_gets_worse_and_no_bound_or_proof_is_false(stage, monkeypatch):
    force(monkeypatch, stage)
    best = [assert_every_claim_holds(seed, monkeypatch) for seed in range(30)]
    assert sum(best) >= len(best) - 3


SLACK = {
    "shifts": {"shifts": [[0, 1000], [1060, 10**6]]},
    "max_trips": {"max_trips": 12, "count": 5},
}


@pytest.mark.parametrize("rule", [*SLACK, "priority", "changeovers"])
def test_a_new_rule_that_does_not_bind_costs_no_quality(rule):
    plain = sample("pallets", 40, 1).to_dict()
    slack = plain | {"vehicles": [plain["vehicles"][0] | (SLACK.get(rule) or {"shift_end": 10**6})]}
    if rule == "priority":
        slack["packages"] = [package | {"priority": n % 3} for n, package in enumerate(plain["packages"])]
    if rule == "changeovers":
        slack["changeovers"] = [{"from": None, "to": None, "time": 5}]
    expected, plan = (tripfold.solve(each, max_iterations=3, time_limit=200) for each in (plain, slack))
    assert plan.total_time <= expected.total_time and plan.lower_bound >= expected.lower_bound
