"""Problems that were cut from a plan with no slack, so that all their parts fit, but only just."""

import random

import pytest

import tripfold
from benchmarks.fleet_generate import generate
from tests.fleet.mixed import hurried_problem
from tripfold.solvers.fleet import planner


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(planner, "STEPS_PER_SECOND", 30_000)


def solve(problem, rounds=4):
    return tripfold.solve(problem, max_iterations=rounds, parallel=1, time_limit=200)


@pytest.mark.parametrize("seed", range(4))
def test_a_week_without_an_idle_minute_leaves_nothing_behind(seed):
    problem = generate("tight", 190, seed)
    assert solve(problem, 0).unassigned and not solve(problem).unassigned


@pytest.mark.parametrize("seed", range(4))
def test_one_oven_whose_batches_end_on_their_dues_leaves_nothing_behind(seed):
    draw, parts, end = random.Random(seed), [], 0
    for _ in range(20):
        length, size = draw.randint(10, 100), draw.randint(1, 9)
        end += length
        parts.append({"size": size, "time": length, "due": end + draw.choice([0, 300])})
        parts.append({"size": 10 - size, "time": draw.randint(length // 2, length), "due": end + 600})
    packages = [part | {"id": f"P{number}"} for number, part in enumerate(parts)]
    assert not solve({"packages": packages, "vehicles": [{"id": "oven", "size": 10}]}).unassigned


def test_a_part_that_cannot_be_squeezed_in_costs_no_other_its_place():
    problem = generate("tight", 120)
    twin = {"size": 900, "weight": 900, "time": 100, "release": 9_000_000, "due": 9_000_100}
    problem["packages"] += [twin | {"id": f"twin {number}"} for number in range(3)]
    problem["vehicles"][0]["shift_end"] = None
    (left,) = solve(problem).unassigned
    assert left.package.startswith("twin") and left.reason == "no_room"


@pytest.mark.parametrize("seed", range(10))
def test_any_mix_of_rules_holds_where_parts_are_squeezed_in(seed, monkeypatch):
    """The engine checks every plan."""
    monkeypatch.setattr(planner, "STEPS_PER_SECOND", 5_000)
    problem = hurried_problem(seed, 450 if seed % 6 == 0 else 100)
    first, last = solve(problem, 0), solve(problem, 2)
    assert any(left.reason == "no_room" for left in first.unassigned)
    assert last.trips != first.trips
