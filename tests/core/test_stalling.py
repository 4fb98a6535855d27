"""A search that has stopped gaining ends. The tests tell the engine what time it is."""

import itertools
from dataclasses import replace

import pytest

from benchmarks import fleet_generate, route_generate
from benchmarks.generate import sample
from tripfold import Options, Plan, Problem
from tripfold.planning.engine import Budget, Engine, Pace

NIGHT = 8 * 3600
PALLETS = sample("pallets", 3000, 1).to_problem()


def next_round(engine, state, now):
    with Budget(600) as budget:
        parts = engine.split(state, Pace(1, now, NIGHT - now))
        return engine.merge(state, [engine.run_part(part, budget) for part in parts], now)


@pytest.mark.parametrize(
    ("options", "gained_at", "ends_at"),
    [
        ({}, 30, 630),
        ({}, 3600, 7200),
        ({"stall_limit": 60}, 3600, 3660),
        ({"stall_limit": 60, "max_iterations": 99}, 30, 90),
        ({"stall_limit": NIGHT}, 30, None),
        ({"max_iterations": 99}, 30, None),
    ],
)
def test_how_long_a_search_may_go_without_a_gain(options, gained_at, ends_at):
    engine = Engine(PALLETS, Options(**options))
    state = engine.load(engine.dump(replace(engine.start(Budget(0)), gained_at=gained_at)), resume=True)
    assert engine.stop_reason(state, (ends_at or NIGHT) - 1, NIGHT) is None
    assert engine.stop_reason(state, ends_at or NIGHT, NIGHT) == ("stalled" if ends_at else "time_limit")


def test_only_a_better_plan_or_bound_starts_the_wait_anew():
    engine = Engine(Problem.from_dict(route_generate.generate("loads", 25)), Options(max_iterations=99))
    first = engine.start(Budget(600))
    # Nor does a checkpoint of an earlier release know when it last gained.
    assert engine.stop_reason(first, NIGHT - 1, NIGHT) is None
    state = first
    for now in range(8):
        state = next_round(engine, state, now)
    assert next_round(engine, state, 50).gained_at == state.gained_at < 8
    assert next_round(engine, replace(state, bound=0), 50).gained_at == 50
    worse = replace(first, bound=state.bound, gained_at=0)
    assert next_round(engine, worse, 50).gained_at == 50


@pytest.mark.parametrize(
    "document",
    [route_generate.generate("loads", 80), fleet_generate.generate("rush", 800)],
    ids=["routes", "fleet"],
)
def test_a_cooling_under_way_is_finished_first(document):
    engine = Engine(Problem.from_dict(document), Options(stall_limit=1, max_iterations=999))
    state, endings = engine.start(Budget(600)), []
    for now in itertools.takewhile(lambda _: endings[-2:] != [None, "stalled"], range(20)):
        state = next_round(engine, state, now)
        endings.append(engine.stop_reason(state, now + 100, NIGHT))
    assert endings[-2:] == [None, "stalled"]


def test_a_plan_says_that_it_stalled_in_terms_that_released_clients_read():
    engine = Engine(PALLETS, Options())
    plan = Plan.from_json(engine.plan(engine.start(Budget(0)), "stalled", 700).to_json())
    assert (plan.stop_reason, plan.stalled, plan.ending) == ("completed", True, "stalled")
