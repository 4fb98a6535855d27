"""The search's own books, step by step, against figures that are worked out anew from the whole plan."""

import numpy as np
import pytest

from tests.fleet.mixed import mixed_problem
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine
from tripfold.solvers.core.jit import new_rng
from tripfold.solvers.core.schedule import score
from tripfold.solvers.fleet.decomposition.home import Home
from tripfold.solvers.fleet.decomposition.stints import cut, nothing, schedule_of
from tripfold.solvers.fleet.lns.anneal import anneal
from tripfold.solvers.fleet.lns.setup import Subproblem, best_layout, new_search
from tripfold.solvers.fleet.lns.weights import weights_of
from tripfold.solvers.fleet.planner import FleetSearch
from tripfold.solvers.fleet.solution.best import note_plan

SEEDS = range(24)
# What a step may change even if it is undone: its marks, and the order of the unassigned items.
MARKS = {"saved_in", "listed_in", "counted_in", "number", "waiting", "best_stint", "best_rank"}


def begin(seed, packages=90, overrun=False):
    """A search of a first plan, with every term that steers in play. With `overrun`, days end too soon."""
    instance = Engine(Problem.from_dict(mixed_problem(seed, packages)), Options()).instance
    instance = instance.take(np.lexsort((-instance.items.time, instance.items.group)))
    planner, rng = FleetSearch(instance, Options()), np.random.default_rng(seed)
    first = planner.start(None, Budget(200)).best
    stints, layout = cut(instance, first, 3, rng)
    if overrun:
        stints = stints._replace(
            closes=np.minimum(stints.closes, np.sort(first.start)[len(first.start) // 4])
        )
    home = Home.of(instance, first if seed % 5 == 0 else nothing(len(instance)))
    price, weights = rng.random(len(instance.fleet.units)), weights_of(instance, polishing=False)
    subproblem = Subproblem(instance, stints, planner.area, price, home.places, weights, home.move_prices)
    search = new_search(subproblem, layout, np.flatnonzero(layout.stint < 0), new_rng(seed))
    parameters = search.parameters
    parameters.temperature = parameters.mean_solo_cost
    parameters.changeover_price, parameters.start_up_share = 0.1, 0.3
    parameters.overrun_price = 0.05 * weights.rate * overrun
    if parameters.by_makespan:
        parameters.target, parameters.overshoot_price = int(first.start.mean()), 1.0
    return subproblem, search


def layout_of(search):
    note_plan(search)
    return best_layout(search)


def afresh(subproblem, search):
    layout = layout_of(search)
    fresh = new_search(subproblem, layout, np.flatnonzero(layout.stint < 0), new_rng(0))
    for name in search.parameters.dtype.names:
        fresh.parameters[name] = search.parameters[name]
    anneal(fresh, 0, Budget(200).flag)
    return fresh


def steered(search):
    parameters, trips = search.parameters, search.trips[: search.totals.used]
    value = search.stints["value"][: parameters.stints].sum() + parameters.move_penalty * search.totals.moved
    return value - parameters.concentration_weight * trips["concentration"].sum()


def state_of(search):
    used = search.trips[: len(search.trips) // 2], search.stints[: search.parameters.stints], search.items
    columns = [records[name] for records in used for name in records.dtype.names if name not in MARKS]
    return [column.tobytes() for column in (*columns, search.levels["left"], search.totals)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_running_totals_are_the_plans_true_figures(seed):
    subproblem, search = begin(seed)
    instance, seen = subproblem.instance, set()
    for _ in range(12):
        anneal(search, 150, Budget(200).flag)
        schedule = schedule_of(instance, subproblem.stints, layout_of(search))
        true = score(instance, schedule)
        assert search.totals.time == true.total_time
        assert search.totals.cost == (true.objective if instance.objective == "cost" else 0)
        assert search.levels["left"].tolist() == instance.units_by_priority(schedule.trip < 0)
        seen.add(true)
    assert len(seen) > 1


@pytest.mark.parametrize("overrun", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_retiming_a_part_of_a_stint_gives_what_timing_all_would(seed, overrun):
    subproblem, search = begin(seed, 90 if seed % 6 else 1100, overrun)
    for _ in range(6):
        assert anneal(search, 200, Budget(200).flag) == 200
        fresh, aboard = afresh(subproblem, search), search.items["trip"] >= 0
        for name in ("end", "cost", "overrun", "punctual_until", "latest", "tail", "floor", "load"):
            kept, anew = (each.trips[name][each.items["trip"][aboard]] for each in (search, fresh))
            assert np.array_equal(kept, anew), name
        assert steered(search) == pytest.approx(steered(fresh))
        assert (search.totals.overrun, search.totals.wrong_exits) == (fresh.totals.overrun, 0)
        assert overrun or not search.totals.overrun
        assert search.totals.moved == fresh.totals.moved


@pytest.mark.parametrize("overrun", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_step_changes_the_steered_cost_by_what_it_says(seed, overrun):
    _, search = begin(seed, overrun=overrun)
    search.parameters.exchanges, flag, accepted = 0, Budget(200).flag, 0
    anneal(search, 0, flag)
    for _ in range(150):
        before, trips = steered(search), search.items["trip"].copy()
        anneal(search, 1, flag)
        after = search.items["trip"]
        if (trips != after).any() and np.array_equal(trips < 0, after < 0):
            accepted += 1
            slack = 1e-12 * search.items["penalty"].max() + 1e-6
            assert search.step.change == pytest.approx(steered(search) - before, abs=slack)
    assert accepted


@pytest.mark.parametrize("overrun", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_undo_restores_the_state(seed, overrun):
    _, search = begin(seed, overrun=overrun)
    flag = Budget(200).flag
    anneal(search, 300, flag)
    # No threshold is at or above NaN, so every step is made in full and then refused. Only a trade of
    # priorities is accepted whatever its cost.
    search.parameters.temperature, search.lines["priority"][:] = np.nan, 0
    before, edited = state_of(search), 0
    for _ in range(40):
        anneal(search, 5, flag)
        edited += search.journal.trips
    assert edited and state_of(search) == before
