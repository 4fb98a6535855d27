"""The annealing by swaps: its books, its plans, and its turns with ruin and recreate."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fleet_generate import generate
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.jit import new_rng
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet.decomposition.stints import Layout, cut, schedule_of
from tripfold.solvers.fleet.lns import cooling
from tripfold.solvers.fleet.lns.search import Span
from tripfold.solvers.fleet.planner import FleetSearch
from tripfold.solvers.fleet.swaps import tuning
from tripfold.solvers.fleet.swaps.anneal import anneal
from tripfold.solvers.fleet.swaps.search import Swaps, Turn
from tripfold.solvers.fleet.swaps.setup import Penalties, new_plan, standing


def depot(seed, packages=300):
    """Every third has few trips allowed, and every third a day so long that it is cut into stints."""
    problem = generate("depot", packages, seed)
    for vehicle in problem["vehicles"]:
        vehicle["count"] += 1
        if seed % 3 == 1:
            vehicle["max_trips"] = 5
        if seed % 3 == 2:
            vehicle |= {"count": 1, "shift_end": 40_000, "size": 6}
    for package in problem["packages"] * (seed % 3 == 2):
        if "due" in package:
            package["due"] = random.Random(package["due"]).randrange(9_000, 40_000)
    return problem


def begin(seed):
    instance = Encoding(Problem.from_dict(depot(seed))).instance
    instance = instance.take(np.lexsort((-instance.items.time, instance.items.group)))
    first = FleetSearch(instance, Options()).start(None, Budget(99)).best
    assert (first.trip >= 0).all()
    stints, layout = cut(instance, first, 4, np.random.default_rng(seed))
    none = Penalties(np.zeros(len(instance)), np.zeros(len(stints.unit)))
    return instance, stints, first, new_plan(instance, stints, layout, none, new_rng(seed))


def books(plan):
    trips = plan.trips[plan.items["trip"][:-2]]
    names = ("load", "service", "time", "next_time", "release", "next_release", "due", "next_due")
    figures = [trips[name] for name in (*names, "vehicles", "ready", "latest", "overrun", "overload")]
    return [figure.tolist() for figure in (*figures, plan.stints["overrun"], plan.groups["surplus"])]


@pytest.mark.parametrize("seed", range(3))
def test_the_books_of_a_hot_plan_are_those_of_one_set_up_afresh(seed):
    instance, stints, _, plan = begin(seed)
    before = books(plan)
    anneal(plan, Span(0, 0.1, 5, 0, 3000, 0), range(len(instance)), Budget(99))
    assert plan.trips["overload"][plan.items["trip"][:-2]].any()
    assert before != books(plan) == books(new_plan(instance, stints, *standing(plan), new_rng(0)))
    items = plan.items[:-2]
    for seats, name in (("times", "time"), ("services", "service"), ("dues", "due")):
        assert (plan.trips[seats][items["trip"], items["seat"]] == items[name].astype(np.float32)).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_cooling_ends_with_a_better_plan_of_the_time_that_it_says(seed):
    instance, stints, first, plan = begin(seed)
    time = anneal(plan, Span(0, 1, 1, 0, 20_000, 0), range(len(instance)), Budget(99))
    total = score(instance, schedule_of(instance, stints, Layout(*plan.best))).total_time
    assert time + instance.items.service.sum() == total < score(instance, first).total_time


def rounds_of(problem, rounds, monkeypatch, reloaded=False):
    """Each round's parts and checked plan. The rounds are so short that a cooling takes several."""
    monkeypatch.setattr(cooling, "ROUND_SECONDS", 0.05)
    monkeypatch.setattr(tuning, "LENT_AT_FIRST", 0.05)
    monkeypatch.setattr(tuning, "SHORTEST", 0)
    job = Engine(problem, Options(max_iterations=rounds))
    state = job.start(Budget(99))
    for _ in range(rounds):
        if reloaded:
            checkpoint, job = job.dump(state), Engine(problem, Options(max_iterations=rounds))
            state = job.load(checkpoint, resume=True)
        parts = job.split(state, Pace(2, 0, 99))
        state = job.merge(state, [job.run_part(part, Budget(99)) for part in parts])
        yield state, job.plan(state, None, 0)


@pytest.mark.parametrize(("seed", "fewest", "rounds"), [(1, 4000, 5), (2, 4000, 6), (3, 250, 11)])
def test_a_job_gains_by_swaps_and_the_same_from_checkpoints(seed, fewest, rounds, monkeypatch):
    monkeypatch.setattr(tuning, "FEWEST_ITEMS", fewest)
    problem = Problem.from_dict(depot(seed, 500))
    states, plans = zip(*rounds_of(problem, rounds, monkeypatch), strict=True)
    assert "swaps.last.stint" in states[2].memory
    assert plans[-1].total_time < plans[0].total_time
    assert [plan.trips for _, plan in rounds_of(problem, rounds, monkeypatch, True)] == [
        p.trips for p in plans
    ]


def test_a_cooling_that_never_settles_still_gives_its_plan(monkeypatch):
    monkeypatch.setattr(tuning, "SETTLE_FROM", 2)
    instance, _, first, _ = begin(0)
    search, swaps = FleetSearch(instance, Options()), Swaps(instance, Options(max_iterations=1))
    state = search.start(None, Budget(99))
    part = swaps.parts(state, Pace(1, 0, 99), 1)[0]
    part |= {"swaps.span": np.array(Span(0, 1, 1, 0, 20_000, 0), np.float64)}
    result = swaps.run(swaps.run(part, Budget(99)), Budget(0))
    assert (result["swaps.best.stint"] < 0).any()
    found = score(instance, search.merge(state, [result]).best)
    assert found.left == 0
    assert found.total_time < score(instance, first).total_time


@pytest.mark.parametrize(("name", "objective"), [("swaps.cooling", "total_time"), ("cooling", "makespan")])
def test_after_a_cooling_in_vain_the_next_does_not_take_all_the_time_left(name, objective):
    instance = Encoding(Problem.from_dict(depot(0, 1500) | {"objective": objective})).instance
    search = FleetSearch(instance, Options())
    state, ended = search.start(None, Budget(99)), np.array(cooling.Cooling(4, 1, 90), np.float64)

    def next_seconds(gained_at):
        after = replace(state, memory=state.memory | {"cooling": ended, name: ended}, gained_at=gained_at)
        return cooling.Cooling(*search.split(after, Pace(1, 200, 1000))[0][name]).seconds

    assert next_seconds(gained_at=195) > 900
    assert next_seconds(gained_at=100) == 90


def test_a_trip_that_a_group_lacks_is_opened():
    given = {
        "packages": [{"id": str(n), "size": 10, "time": 50 + n} for n in range(31)],
        "vehicles": [{"id": "van", "size": 100, "count": 2, "shift_end": 900}],
    }
    instance = Encoding(Problem.from_dict(given)).instance
    instance = instance.take(np.argsort(-instance.items.time))
    first = FleetSearch(instance, Options()).start(None, Budget(99)).best
    stints = cut(instance, first, 4, np.random.default_rng(0))[0]
    overloaded = Layout(np.zeros(31, np.int64), np.arange(31) % 3)
    plan = new_plan(instance, stints, overloaded, Penalties(np.zeros(31), np.zeros(2)), new_rng(0))
    assert anneal(plan, Span(0, 1, 1, 0, 20_000, 0), range(31), Budget(99)) == 80 + 70 + 60 + 50


@pytest.mark.parametrize(
    "change",
    [{"objective": "makespan"}, {"changeovers": [{"from": "chilled", "to": "chilled", "time": 5}]}],
    ids=["makespan", "changeovers"],
)
def test_it_keeps_away_from_rules_that_it_does_not_know(change):
    def runs(given):
        instance = Encoding(Problem.from_dict(given)).instance
        state = FleetSearch(instance, Options()).start(None, Budget(99))
        return Swaps(instance, Options()).lent(state, Pace(1, 0, 99)) < np.inf

    assert runs(depot(0))
    assert not runs(depot(0) | change)


def test_ruin_and_recreate_gets_the_turn_after_some_misses_and_keeps_it_while_it_gains():
    turn, by_swaps = Turn(reached=100), []
    for total in [90, 90, 90, 90, 80, 70, 70, 70]:
        by_swaps.append(turn.misses < tuning.MOST_MISSES)
        turn = turn.after(total, by_swaps[-1])
    assert by_swaps == [True] * 4 + [False] * 3 + [True]
