"""Common wishes, each stated in the problem's own fields."""

import math
from dataclasses import replace

import numpy as np

from tripfold.model.errors import Fault, InputError
from tripfold.model.fields import COUNT, VEHICLE_FIELDS
from tripfold.model.numbers import MAX_VALUE, NOISE, Floats, denoised
from tripfold.model.problem import Problem
from tripfold.model.schema import MOST_SHIFTS, Changeover, Vehicle, validated
from tripfold.model.table import Labels, PackageTable

DAY = 1440
# Where no cost is given, a minute of lateness weighs as much as this many minutes of a trip.
LATE_MINUTE = 10


def _changed(vehicle: Vehicle, **changes: object) -> Vehicle:
    return validated(Vehicle, vehicle.model_dump(exclude_defaults=True) | changes, f"vehicle {vehicle.id!r}")


def _priced(problem: Problem, wish: str) -> Problem:
    """Under the objective `cost`. If no trip had a price, a minute now costs 1, so that time still counts."""
    if problem.objective == "makespan":
        raise InputError(Fault(f"{wish} needs the objective cost, not makespan", field="objective"))
    running = [name for name in VEHICLE_FIELDS if name.startswith("cost_per_")]
    if any(getattr(vehicle, name) for vehicle in problem.vehicles for name in running):
        return problem.replace(objective="cost")
    return problem.replace(
        objective="cost", vehicles=tuple(_changed(v, cost_per_minute=1) for v in problem.vehicles)
    )


def fewest_vehicles(problem: Problem) -> Problem:
    """Each unit that is used costs more than all else in any plan; ties go by the other costs, or by time."""
    if problem.objective == "makespan":
        raise InputError(
            Fault("the fewest vehicles need the objective cost, not makespan", field="objective")
        )
    table, exact, vehicles = problem.table, problem.exact, problem.vehicles
    each = max(v.fixed_cost + v.cost_per_trip for v in vehicles) + max(
        (c.cost for c in problem.changeovers), default=0
    )
    late = np.nan_to_num(table.late_cost) + np.nan_to_num(table.late_cost_per_minute) * exact.horizon
    rest = problem.units * each + float((late * table.quantity).sum())
    rest += exact.horizon * max(v.cost_per_minute for v in vehicles) + exact.all_km * max(
        v.cost_per_km for v in vehicles
    )
    extra = min(10 ** math.ceil(math.log10(rest + 1)), MAX_VALUE - max(v.fixed_cost for v in vehicles))
    return problem.replace(
        objective="cost", vehicles=tuple(_changed(v, fixed_cost=v.fixed_cost + extra) for v in vehicles)
    )


def allow_late(problem: Problem) -> Problem:
    """Every hard due time becomes soft, at a price for each minute that is well above a minute of a trip."""
    table = problem.table
    hard = table.given("due") & ~table.soft
    if not hard.any():
        return problem
    problem = _priced(problem, "allowing lateness")
    rate = LATE_MINUTE * max(1, *(vehicle.cost_per_minute for vehicle in problem.vehicles))
    return problem.replace(
        table=replace(table, late_cost_per_minute=np.where(hard, rate, table.late_cost_per_minute))
    )


def repeat_shifts(problem: Problem, days: int) -> Problem:
    """Each vehicle works its hours on this many days in a row. One whose shift has no end stays as it is."""
    vehicles = []
    for row, vehicle in enumerate(problem.vehicles):
        hours = vehicle.working_hours
        if days > 1 and hours[-1][1] != math.inf:
            if hours[-1][1] > hours[0][0] + DAY or len(hours) * days > MOST_SHIFTS:
                cause = (
                    "span more than a day"
                    if len(hours) * days <= MOST_SHIFTS
                    else f"would be over {MOST_SHIFTS:,}"
                )
                raise InputError(
                    Fault(f"cannot be repeated daily, as they {cause}", field=f"vehicles[{row}].shifts")
                )
            shifts = denoised(np.array(hours) + DAY * np.arange(days)[:, None, None]).reshape(-1, 2).tolist()
            vehicle = _changed(vehicle, shifts=shifts, shift_start=None, shift_end=None)
        vehicles.append(vehicle)
    return problem.replace(vehicles=tuple(vehicles))


def changeovers_between_groups(problem: Problem, time: float = 0, cost: float = 0) -> Problem:
    """One time and cost for every change of group that the problem does not list."""
    groups = [*dict.fromkeys(problem.table.group.values())]
    listed = {(change.from_, change.to) for change in problem.changeovers}
    sources = dict.fromkeys([*groups, *(v.initial_group for v in problem.vehicles if v.initial_group)])
    each = validated(Changeover, {"from": None, "to": None, "time": time, "cost": cost}, "changeover")
    pairs = [(old, new) for old in sources for new in groups if old != new and (old, new) not in listed]
    changeovers = (
        *problem.changeovers,
        *(each.model_copy(update={"from_": old, "to": new}) for old, new in pairs),
    )
    return problem.replace(changeovers=changeovers)


def split_oversize(problem: Problem) -> Problem:
    """A unit that fits no permitted vehicle becomes full loads of the one that takes most of it, and a rest.

    The full loads keep the package's id, as its units; the rest is `ID (rest)`. Loads, service and late
    costs are shared in proportion. An oversize order's `together` label is dropped, as it cannot be kept.
    """
    table = problem.table
    share = _largest_shares(problem)
    cut = np.flatnonzero((share < 1 - NOISE) & (share > 0) & (table.quantity > 0))
    if not len(cut):
        return problem
    full = np.floor((1 + NOISE) / share[cut])
    rest = 1 - full * share[cut]
    has_rest = rest > NOISE
    factor, quantity = np.ones(len(table)), table.quantity.astype(np.float64)
    factor[cut], quantity[cut] = share[cut], quantity[cut] * full
    labels = Labels(np.where(factor < 1, np.int32(-1), table.together.codes), table.together.names)
    table = replace(table, together=labels)
    rests, taken = _scaled(table.take(cut[has_rest]), rest[has_rest]), set(table.ids)
    names = []
    for name in rests.ids:
        while (name := f"{name} (rest)") in taken:
            pass
        taken.add(name)
        names.append(name)
    loads = replace(_scaled(table, factor), quantity=np.minimum(quantity, 2 * MAX_VALUE).astype(np.int64))
    order = np.argsort(np.append(np.arange(len(table)), cut[has_rest]), kind="stable")
    return problem.replace(table=PackageTable.joined([loads, replace(rests, ids=names)]).take(order))


def _largest_shares(problem: Problem) -> Floats:
    """How much of one unit of each package fits on the permitted vehicle that takes most of it."""
    table = problem.table
    best = np.zeros(len(table))
    for vehicle in problem.vehicles:
        allowed = np.array([*(vehicle.id in ids for ids in table.vehicles.names), True])[table.vehicles.codes]
        share = allowed * float(vehicle.max_packages != 0 and vehicle.max_trips != 0)
        for name in table.dimensions:
            if name != COUNT and (limit := vehicle.limit(name)) is not None:
                load = table.load(name)
                share = np.minimum(share, np.divide(limit, load, out=np.ones(len(table)), where=load > 0))
        best = np.maximum(best, share)
    return best


def _scaled(table: PackageTable, factor: Floats) -> PackageTable:
    def part(column: Floats) -> Floats:
        # A rest is a difference, and so has lost a few digits.
        scaled = column * factor
        short = np.round(scaled, 6)
        return np.where(
            factor == 1, column, np.where(np.abs(short - scaled) <= NOISE * column, short, scaled)
        )

    shared = ("size", "weight", "service", "late_cost", "late_cost_per_minute")
    columns = {name: part(getattr(table, name)) for name in shared}
    return replace(table, loads={name: part(column) for name, column in table.loads.items()}, **columns)  # type: ignore[arg-type]  # all are Floats
