"""PyVRP alone and VROOM on a problem of `route_generate`. Each returns trips, for our own check to price.

They are told of weights, service, windows, one shift, and fixed and distance costs. Legs are rounded up to
whole seconds, so what they call on time is. Making their matrices is not counted in their time.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tripfold import Package, Problem, Vehicle
from tripfold.model.numbers import Ints
from tripfold.planning.scoring import Draft

ENDLESS_SECONDS = 10**7
# Costs count ten-thousandths, and distances tens of metres.
COST_STEPS, STEPS_PER_KM = 10_000, 100


class Stated(NamedTuple):
    """Row 0 of the matrices is the depot, and row n the stop of package n - 1."""

    packages: list[Package]
    seconds: Ints
    distance: Ints


def _stated(problem: Problem) -> Stated:
    roads = problem.roads
    assert roads is not None
    packages = [Package(**record) for record in problem.table.records()]
    places = np.array([roads.number[name or ""] for name in (roads.depot, *(p.location for p in packages))])
    minutes, km = roads.legs(places[:, None], places[None, :])
    return Stated(
        packages, np.ceil(60 * minutes).astype(np.int64), np.rint(STEPS_PER_KM * km).astype(np.int64)
    )


def _seconds(minutes: float | None) -> int:
    return ENDLESS_SECONDS if minutes is None else math.ceil(60 * minutes)


def _unlimited(vehicle: Vehicle) -> bool:
    return vehicle.shift_end is None and vehicle.max_trips is None


def _units(vehicle: Vehicle, packages: list[Package]) -> int:
    """Where no clock binds a vehicle, each of its trips is a vehicle to the other solvers."""
    full_trips = sum(package.weight or 0 for package in packages) / (vehicle.weight or math.inf)
    return 3 + int(1.2 * full_trips) if _unlimited(vehicle) else vehicle.count


def _draft(number: int, packages: list[str], vehicle: Vehicle, unit: int) -> Draft:
    stops = list(range(len(packages)))
    return Draft(
        str(number), packages, vehicle.id, 1 if _unlimited(vehicle) else unit, None, None, stops=stops
    )


def pyvrp_alone(problem: Problem, seconds: float, cores: int) -> list[Draft]:
    """With its default parameters: the best of a seed for each core, side by side."""
    with ProcessPoolExecutor(cores) as pool:
        runs = pool.map(partial(_pyvrp, _stated(problem), problem.vehicles, seconds), range(cores))
        return min(runs, key=lambda run: run[0])[1]


def _pyvrp(
    stated: Stated, fleet: tuple[Vehicle, ...], seconds: float, seed: int
) -> tuple[float, list[Draft]]:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    packages, clients, types = stated.packages, [], []
    for at, package in enumerate(packages, 1):
        times = package.service, package.opens or 0, package.due, package.release or 0
        clients.append(pyvrp.Client(at, [math.ceil(package.weight or 0)], [], *map(_seconds, times)))  # type: ignore[arg-type]
    for number, vehicle in enumerate(fleet, 1):
        reloads = not _unlimited(vehicle) and vehicle.max_trips != 1
        types.append(
            pyvrp.VehicleType(
                _units(vehicle, packages),
                [int(vehicle.weight or 0)],
                fixed_cost=round(COST_STEPS * vehicle.fixed_cost),
                tw_early=_seconds(vehicle.shift_start),
                tw_late=_seconds(vehicle.shift_end),
                unit_distance_cost=round(COST_STEPS * vehicle.cost_per_km / STEPS_PER_KM),
                reload_depots=[number] if reloads else [],
            )
        )
    depots = [pyvrp.Depot(0), *(pyvrp.Depot(0, service_duration=_seconds(v.turnaround)) for v in fleet)]
    depots = depots if any(kind.reload_depots for kind in types) else depots[:1]
    locations = [pyvrp.Location(0, 0)] * len(stated.seconds)
    matrices: list[Any] = [[stated.distance], [stated.seconds]]  # PyVRP misstates their type
    data = pyvrp.ProblemData(locations, clients, depots, types, *matrices)
    result = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False)
    drafts: list[Draft] = []
    used = [0] * len(fleet)
    for route in result.best.routes():
        kind, trip = route.vehicle_type(), []
        used[kind] += 1
        for activity in route:
            if activity.is_client():
                trip.append(packages[activity.idx].id)
            elif trip:
                drafts.append(_draft(len(drafts) + 1, trip, fleet[kind], used[kind]))
                trip = []
    return result.cost(), drafts


def vroom_alone(problem: Problem, seconds: float, cores: int) -> list[Draft] | None:
    """At its deepest exploration; it may end early. None with reloads or releases, which it lacks."""
    import vroom

    stated, solver = _stated(problem), vroom.Input()
    packages = stated.packages
    if any(p.release for p in packages) or any(
        not _unlimited(v) and v.max_trips != 1 for v in problem.vehicles
    ):
        return None
    solver.set_durations_matrix("car", stated.seconds)
    solver.set_distances_matrix("car", stated.distance * (1000 // STEPS_PER_KM))
    units = [(v, unit + 1) for v in problem.vehicles for unit in range(_units(v, packages))]
    # Without any window VROOM uses a quicker search.
    timed = any(p.due for p in packages) or any(v.shift_end for v in problem.vehicles)
    for number, (vehicle, _) in enumerate(units):
        costs = vroom.VehicleCosts(
            round(COST_STEPS * vehicle.fixed_cost), 0, round(COST_STEPS * vehicle.cost_per_km)
        )
        hours = (
            vroom.TimeWindow(_seconds(vehicle.shift_start), _seconds(vehicle.shift_end)) if timed else None
        )
        solver.add_vehicle(
            vroom.Vehicle(number, 0, 0, capacity=[int(vehicle.weight or 0)], time_window=hours, costs=costs)
        )
    for at, package in enumerate(packages, 1):
        window = [vroom.TimeWindow(_seconds(package.opens or 0), _seconds(package.due))] if timed else []
        load, service = [math.ceil(package.weight or 0)], _seconds(package.service)
        solver.add_job(vroom.Job(at, at, default_service=service, delivery=load, time_windows=window))
    steps = solver.solve(exploration_level=5, nb_threads=cores, timeout=timedelta(seconds=seconds)).routes
    return [
        _draft(number + 1, [packages[job - 1].id for job in jobs["id"]], *units[number])
        for number, jobs in steps[steps["type"] == "job"].groupby("vehicle_id")
    ]
