"""The paper's algorithms as plain loops, and small random problems on which to compare the fast ones."""

import random
from functools import cache

from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.planning.engine import Budget, Engine, Pace

PAPER = {
    "packages": [
        {"id": f"P{number}", "size": size, "weight": weight, "time": time}
        for number, (size, weight, time) in enumerate(
            [(2, 3, 100), (2, 2, 80), (3, 2, 60), (3, 2, 60), (4, 2, 20)], 1
        )
    ],
    "vehicles": [{"id": "van", "size": 5, "weight": 10}],
}


def random_problem(seed, most):
    """At most `most` units, with ties, zeros, duplicates, service and any mix of limits; in whole numbers."""
    rng = random.Random(seed)
    top, longest = rng.choice([3, 10, 100, 10**6]), rng.choice([1, 4, 100, 10**6])
    limits = {name: rng.randint(top, top * rng.choice([1, 2, 5])) for name in ("size", "weight")}
    limits["max_packages"] = rng.randint(1, 5)
    vehicle = {name: limits[name] for name in rng.sample(sorted(limits), rng.randint(1, 3))}
    packages, left = [], rng.randint(1, most)
    while left:
        quantity = min(left, rng.choice([1, 1, 1, 1, 2, 5]))
        figures = {
            "size": rng.randint(0, top),
            "weight": rng.randint(0, top),
            "time": rng.randint(0, longest),
        }
        packages.append(
            {"id": f"P{left}", "quantity": quantity, "service": seed % 2 * rng.randint(0, 3), **figures}
        )
        left -= quantity
    vehicles = [{"id": name, "count": rng.randint(1, 2), **vehicle} for name in "ab"[: rng.randint(1, 2)]]
    return {"packages": packages, "vehicles": vehicles}


def units_of(problem):
    return [package for package in problem["packages"] for _ in range(package.get("quantity", 1))]


def fits(load, vehicle):
    needs = {name: sum(unit[name] for unit in load) for name in ("size", "weight")}
    needs["max_packages"] = sum(unit.get("units", 1) for unit in load)
    return all(need <= vehicle.get(name, need) for name, need in needs.items())


def length(load):
    return max(unit["time"] for unit in load) + sum(unit.get("service", 0) for unit in load)


def first_fit(units, vehicle, trips=()):
    trips = [list(load) for load in trips]
    for unit in sorted(units, key=lambda unit: -unit["time"]):
        load = next((load for load in trips if fits([*load, unit], vehicle)), None)
        if load is None:
            trips.append([unit])
        else:
            load.append(unit)
    return trips


def partial_first_fit_totals(problem, key):
    """The total for each k."""
    units, vehicle = units_of(problem), problem["vehicles"][0]
    rising = sorted(range(len(units)), key=lambda i: (units[i][key], -units[i]["time"]))
    for k in range(len(units) + 1):
        held, large = ([units[i] for i in sorted(chosen)] for chosen in (rising[:k], rising[k:]))
        yield sum(map(length, first_fit(held, vehicle, first_fit(large, vehicle))))


@cache
def optimum(seed, most):
    """By trying every partition of `random_problem(seed, most)` that fits."""
    problem = random_problem(seed, most)
    partitions, vehicle = [[]], problem["vehicles"][0]
    for unit in units_of(problem):
        partitions = [
            [*trips[:place], load, *trips[place + 1 :]]
            for trips in partitions
            for place, other in enumerate([*trips, []])
            if fits(load := [*other, unit], vehicle)
        ]
    return min(sum(map(length, trips)) for trips in partitions)


def engine_for(problem, **options):
    return Engine(problem if isinstance(problem, Problem) else Problem.from_dict(problem), Options(**options))


def next_round(engine, state, parallel=2, seconds=600):
    with Budget(seconds) as budget:
        parts = engine.split(state, Pace(parallel, 0, seconds))
        return engine.merge(state, [engine.run_part(part, budget) for part in parts])


def finished(engine, parallel=2, state=None):
    """The state at the algorithm's own end, even where the bound would have stopped it earlier."""
    state = state or engine.start(Budget(600))
    while not state.done:
        state = next_round(engine, state, parallel)
    return state


def cargo_of(plan):
    return sorted(sorted(trip.packages) for trip in plan.trips)
