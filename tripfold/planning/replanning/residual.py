"""What the rest of the day's problem states beyond its waiting packages, in the problem's own fields."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from tripfold.model.numbers import meant
from tripfold.model.plan import Trip
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle
from tripfold.model.table import Labels, PackageTable


def unused(names: list[str]) -> str:
    """A text that begins none of these."""
    return max(names, key=len, default="") + "."


def booked_first(table: PackageTable, booked: Counter[str]) -> tuple[PackageTable, dict[str, str]]:
    """Within each priority, units that had a trip go before those that had none.

    A package with units of both kinds becomes two rows. Also returns the true id of each such second row.
    """
    kept = np.minimum(np.array([booked.get(name, 0) for name in table.ids], np.int64), table.quantity)
    kept = np.where(table.given("together") & (kept > 0), table.quantity, kept)
    if not kept.any() or (kept == table.quantity).all():
        return table, {}
    level = np.unique(table.priority, return_inverse=True)[1]
    rows = np.repeat(np.arange(len(table)), 1 + ((kept > 0) & (kept < table.quantity)))
    second, prefix = np.diff(rows, prepend=-1) == 0, unused(table.ids)
    is_booked = (kept[rows] > 0) & ~second
    ids = [prefix * extra + table.ids[row] for row, extra in zip(rows.tolist(), second.tolist(), strict=True)]
    quantity = np.where(is_booked, kept[rows], (table.quantity - kept)[rows])
    split = replace(table.take(rows), ids=ids, quantity=quantity, priority=2 * level[rows] + is_booked)
    return split, {prefix + table.ids[row]: table.ids[row] for row in rows[second].tolist()}


def with_stand_ins(
    residual: Problem, locked: list[Trip], groups: list[str | None]
) -> tuple[Problem, list[Trip]]:
    """With a package for each trip in `locked`, which name the residual's vehicles; and their trips.

    A changeover depends on the trip before, so the search must see a locked trip rather than a gap in the
    hours. Its stand-in comes before all other packages, can go nowhere else, and has a group of its own.
    """
    table = residual.table
    prefix = unused([*table.ids, *table.group.names, *(v.initial_group or "" for v in residual.vehicles)])
    alias = {group: f"{prefix}{number}" for number, group in enumerate(dict.fromkeys(groups))}
    ids = [f"{prefix}{number}" for number in range(len(locked))]
    stand_ins = PackageTable.of(
        ids,
        time=[float(meant(trip.end) - meant(trip.start)) for trip in locked],
        release=[trip.start for trip in locked],
        due=[trip.end for trip in locked],
        priority=[int(table.priority.max(initial=0)) + 1] * len(locked),
        group=[alias[group] for group in groups],
        vehicles=[(trip.vehicle,) for trip in locked],
    )
    changeovers = tuple(
        change.model_copy(update={"from_": old, "to": new})
        for change in residual.changeovers
        for old, new in product(*({group, alias.get(group, group)} for group in (change.from_, change.to)))
    )
    residual = residual.replace(
        table=PackageTable.joined([table, stand_ins]), changeovers=changeovers, validate=False
    )
    return residual, [replace(trip, packages=[name]) for trip, name in zip(locked, ids, strict=True)]


def with_end_marked(residual: Problem, end: float) -> tuple[Problem, str]:
    """With a trip of no length at `end`, and the id of its package and of its own vehicle.

    The day lasts until the fixed trips are back, so nothing is gained by ending the others sooner.
    """
    table, fleet = residual.table, tuple(vehicle.id for vehicle in residual.vehicles)
    name = unused([*table.ids, *fleet])
    others = replace(
        table, vehicles=Labels.of(fleet if ids is None else ids for ids in table.vehicles.values())
    )
    table = PackageTable.joined([others, PackageTable.of([name], time=[0], vehicles=[(name,)])])
    vehicles = (*residual.vehicles, Vehicle.model_construct(id=name, max_packages=1, shift_start=end))
    return residual.replace(table=table, vehicles=vehicles, validate=False), name
