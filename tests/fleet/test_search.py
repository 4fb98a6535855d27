"""The search at sizes that need pieces, cut stints and several rounds. The engine checks every plan."""

import numpy as np
import pytest

import tripfold
from benchmarks.fleet_generate import generate
from benchmarks.generate import sample
from tests.fleet.mixed import mixed_problem
from tests.fleet.rounds import solved_from_checkpoints
from tests.fleet.tiny import figures_of, random_problem
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet import planner
from tripfold.solvers.fleet.lns.cooling import Cooling
from tripfold.solvers.fleet.outlines import search as outlines


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(planner, "STEPS_PER_SECOND", 5_000)


def solve(problem, rounds, **options):
    return tripfold.solve(problem, **{"max_iterations": rounds, "parallel": 2, "time_limit": 200} | options)


@pytest.mark.parametrize("kind", ["depot", "rush", "overbooked", "ovens"])
def test_rounds_improve_on_the_first_plan(kind):
    problem = generate(kind, 900)
    first, last = solve(problem, 0), solve(problem, 3)
    assert figures_of(last) < figures_of(first)
    assert (len(last.unassigned) > 3) == (kind == "overbooked")
    assert last.gap < (0.35 if kind == "overbooked" else 0.2)


@pytest.mark.slow
def test_random_rules_on_a_few_hundred_packages():
    for seed in range(10):
        problem = random_problem(seed, 60 + 100 * seed)
        seen = []
        plan = solve(problem, 2, parallel=1 + seed % 3, progress=seen.append)
        steps = [(step.unassigned, step.best) for step in seen]
        assert steps == sorted(steps, reverse=True), seed
        assert all(step.lower_bound <= getattr(plan, plan.objective) for step in seen if not step.unassigned)


@pytest.mark.parametrize("seed", range(24))
def test_any_mix_of_rules_holds_in_cut_stints_and_pieces(seed):
    seen = []
    plan = solve(mixed_problem(seed, 1300 if seed % 3 == 0 else 150), 2, parallel=3, progress=seen.append)
    assert plan.trips and all(step.lower_bound <= step.best for step in seen)


@pytest.mark.parametrize("kind", ["depot", "rush", "ovens", "workshop"])
def test_a_job_that_changes_process_at_every_step_gives_the_same_plan(kind):
    problem, options = Problem.from_dict(generate(kind, 850)), Options(max_iterations=2, parallel=3, seed=5)
    assert solved_from_checkpoints(problem, options).trips == solve(problem, 2, parallel=3, seed=5).trips


def test_a_large_problem_is_dealt_among_the_parts():
    engine = Engine(Problem.from_dict(generate("depot", 2000)), Options())
    parts = engine.split(engine.start(Budget(200)), Pace(4, 0, 10))
    assert len(parts) == 4
    assert sorted(np.concatenate([part["rows"] for part in parts])) == list(range(len(engine.instance)))


def test_parts_that_get_no_time_leave_the_plan_as_it_was():
    engine = Engine(Problem.from_dict(generate("ovens", 1000)), Options())
    state = engine.start(Budget(0))
    after = engine.merge(state, [engine.run_part(p, Budget(0)) for p in engine.split(state, Pace(2, 0, 0))])
    assert score(engine.instance, after.best) == score(engine.instance, state.best)


def test_the_checkpoint_does_not_grow_with_the_rounds(monkeypatch):
    monkeypatch.setattr(planner, "STEPS_PER_SECOND", 1)
    # The open outlines have a limit of their own.
    monkeypatch.setattr(outlines, "MOST_TRIPS", 0)
    engine = Engine(Problem.from_dict(generate("rush", 100)), Options(max_iterations=1000))
    state, sizes = engine.start(Budget(200)), []
    for _ in range(20):
        state = engine.merge(
            state, [engine.run_part(p, Budget(200)) for p in engine.split(state, Pace(1, 0, 9))]
        )
        sizes.append(sum(array.nbytes for array in state.memory.values()))
    assert max(sizes) < 1.2 * sizes[0]


@pytest.mark.parametrize("limit", [0.3, 10, 60, 8 * 3600])
@pytest.mark.parametrize("items", [30, 10_000])
def test_the_last_cooling_ends_with_the_time_limit(limit, items):
    cooling, left = Cooling(), limit
    while left > 1e-6:
        before = cooling.begun(items, items // 10, left)
        cooling = before.advanced(1.0)
        spent = (cooling.point - before.point) * cooling.seconds
        assert 0 < spent <= 1 + 1e-6
        left -= spent
    assert cooling.point == pytest.approx(1)


def test_a_warm_start_is_never_lost():
    problem = generate("depot", 300)
    good = solve(problem, 3)
    assert figures_of(solve(problem, 0, warm_start=good, seed=1)) <= figures_of(good)


def test_more_units_come_before_less_time():
    packages = [
        {"id": "short", "size": 10, "time": 1},
        {"id": "long", "size": 1, "time": 500, "quantity": 30},
    ]
    plan = solve({"packages": packages, "vehicles": [{"id": "van", "size": 10, "shift_end": 1500}]}, 2)
    assert [(left.package, left.reason) for left in plan.unassigned] == [("short", "no_room")]
    assert (plan.total_time, plan.lower_bound, plan.optimal) == (1500, 1500, False)


def test_a_million_units_of_a_vehicle_cost_nothing():
    packages = [{"id": f"p{n}", "size": 1, "time": 10 + n % 7, "due": 16} for n in range(400)]
    plan = solve({"packages": packages, "vehicles": [{"id": "bike", "size": 1, "count": 10**6}]}, 1)
    assert plan.optimal and len({trip.unit for trip in plan.trips}) == 400


def test_a_rule_that_does_not_bind_costs_no_quality():
    plain = sample("pallets", 60, 1).to_dict()
    slack = plain | {"vehicles": [plain["vehicles"][0] | {"shift_end": 10**6}, {"id": "bike", "size": 1}]}
    slack["vehicles"][1]["weight"] = 1
    expected, plan = solve(plain, 3), solve(slack, 3)
    assert plan.total_time <= expected.total_time and plan.lower_bound >= expected.lower_bound


def test_groups_are_packed_apart_and_their_bounds_add_up():
    problem = sample("pallets", 24, 1).to_dict()
    halves = [problem | {"packages": problem["packages"][start::2]} for start in (0, 1)]
    for package in halves[0]["packages"]:
        package["group"] = "chilled"
    plan, apart = solve(problem, 12), [solve(half, 6) for half in halves]
    assert plan.total_time == sum(half.total_time for half in apart)
    assert plan.lower_bound >= sum(half.lower_bound for half in apart)


def test_identical_units_end_together():
    problem = sample("pallets", 80, 1).to_dict() | {"objective": "makespan"}
    problem["vehicles"][0]["count"] = 4
    plan = solve(problem, 5)
    assert plan.makespan <= 1.003 * plan.total_time / 4 and plan.gap < 0.04
