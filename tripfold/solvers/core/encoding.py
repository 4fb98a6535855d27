"""From a problem to the instance that solvers see, and from their schedules back to trips."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import MICRO, NEVER, to_micro
from tripfold.model.plan import NO_ROOM, Trip, Unassigned
from tripfold.model.problem import Problem
from tripfold.model.table import Ints
from tripfold.solvers.core.impossible import MIXED_GROUPS, explain, impossible
from tripfold.solvers.core.instance import Fleet, Indexes, Instance, Items
from tripfold.solvers.core.schedule import Schedule, trip_lengths


class Encoding:
    """A problem's `instance`, and which item each unit became.

    Units are numbered by row, then within the row's `quantity`. That numbering depends on the problem
    alone, so stored plans use it. A *bundle* is a row, or all rows with one `together` label.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        table = problem.table
        self._fleet = _fleet(problem)
        self._bundles, self._bundle_of_row, self._fleet = _bundled(problem, self._fleet)
        stuck = np.zeros(len(table), np.bool_)
        stuck[impossible(self._bundles, self._fleet)] = True
        self._stuck_rows = stuck[self._bundle_of_row]

        self.row_of_unit = np.repeat(np.arange(len(table), dtype=np.int32), table.quantity)
        bundle = self._bundle_of_row[self.row_of_unit]
        joined = table.together.codes[self.row_of_unit] >= 0
        head = np.arange(len(bundle))
        head[joined] = (np.cumsum(table.quantity) - table.quantity)[bundle[joined]]
        goes = ~stuck[bundle]
        self.unit_of_item = np.flatnonzero(goes & (head == np.arange(len(bundle))))
        number = np.full(len(bundle), -1, np.int32)
        number[self.unit_of_item] = np.arange(len(self.unit_of_item))
        self.item_of_unit: Indexes = number[head]
        chosen = bundle[self.unit_of_item]
        self.instance = _reduced(
            Items._make(column[chosen] for column in self._bundles), self._fleet, problem
        )

    def per_unit(self, trip: Indexes) -> Indexes:
        """Each unit's trip, from each item's."""
        return np.append(trip, np.int32(-1))[self.item_of_unit]

    def trips(self, schedule: Schedule) -> list[Trip]:
        """In order of vehicle, unit and start; a trip's packages in input order."""
        table, tick = self.problem.table, self.instance.tick
        end = schedule.start + trip_lengths(self.instance, schedule.trip)
        order = np.lexsort((end, schedule.start, schedule.unit, schedule.vehicle))
        rank = np.full(len(order) + 1, len(order))
        rank[order] = np.arange(len(order))
        place = rank[self.per_unit(schedule.trip)]
        edges = np.append(0, np.cumsum(np.bincount(place, minlength=len(order) + 1)[:-1]))
        rows = self.row_of_unit[np.argsort(place, kind="stable")[: edges[-1]]]
        ids = np.array(table.ids, object)[rows].tolist()
        names = [vehicle.id for vehicle in self.problem.vehicles]
        return list(
            map(
                Trip,
                [names[v] for v in schedule.vehicle[order].tolist()],
                (schedule.unit[order] + 1).tolist(),
                _printed(schedule.start[order] * tick),
                _printed(end[order] * tick),
                _printed(np.add.reduceat(table.size[rows], edges[:-1])),
                _printed(np.add.reduceat(table.weight[rows], edges[:-1])),
                [ids[first:last] for first, last in pairwise(edges.tolist())],
            )
        )

    def unassigned(self, schedule: Schedule) -> list[Unassigned]:
        table = self.problem.table
        left = np.bincount(self.row_of_unit[self.per_unit(schedule.trip) < 0], minlength=len(table))
        return [
            Unassigned(table.ids[row], int(left[row]), *self._why(row))
            for row in np.flatnonzero(left).tolist()
        ]

    def _why(self, row: int) -> tuple[str, str]:
        if not self._stuck_rows[row]:
            return NO_ROOM, "could go alone, but the search found no place for it beside the other packages"
        reason, detail = explain(self._bundles, self._bundle_of_row[row], self._fleet, self.problem.vehicles)
        label = self.problem.table.together[row]
        return reason, detail if label is None else f"travels with all of {label}, which {detail}"


def _printed(millionths: Ints) -> list[float]:
    if millionths.max(initial=0) < 2**53:
        exact: list[float] = (millionths / MICRO).tolist()
        return exact
    return [value / MICRO for value in millionths.tolist()]


def _fleet(problem: Problem) -> Fleet:
    """In millionths, with NEVER for no limit. The last row of `permitted` allows every vehicle."""
    vehicles, lists = problem.vehicles, problem.table.vehicles.names

    def column(name: str) -> Ints:
        values = [getattr(vehicle, name) for vehicle in vehicles]
        whole = name in ("max_packages", "count")
        return np.array([NEVER if v is None else v if whole else to_micro(v) for v in values], np.int64)

    number = {vehicle.id: index for index, vehicle in enumerate(vehicles)}
    permitted = np.zeros((len(lists) + 1, len(vehicles)), np.bool_)
    permitted[-1] = True
    for row, names in enumerate(lists):
        permitted[row, [number[name] for name in names]] = True
    fields = ("size", "weight", "max_packages", "count", "shift_start", "shift_end", "turnaround")
    return Fleet._make([*map(column, fields), permitted])


def _bundled(problem: Problem, fleet: Fleet) -> tuple[Items, Ints, Fleet]:
    """One entry per row, in which the first row of each `together` label stands for all of them."""
    table, permitted = problem.table, fleet.permitted
    allowed = np.where(table.vehicles.codes < 0, len(permitted) - 1, table.vehicles.codes).astype(np.int32)
    count = np.ones(len(table), np.int64)
    columns = (table.size, table.weight, count, table.time, table.service, table.release, table.due)
    bundles = Items._make([*columns, table.group.codes + np.int32(1), allowed])
    bundle_of_row = np.arange(len(table))
    rows = np.flatnonzero((table.together.codes >= 0) & (table.quantity > 0))
    if not len(rows):
        return bundles, bundle_of_row, fleet

    rows = rows[np.argsort(table.together.codes[rows], kind="stable")]
    starts = np.flatnonzero(np.diff(table.together.codes[rows], prepend=-1))
    heads = rows[starts]
    bundle_of_row[rows] = np.repeat(heads, np.diff(starts, append=len(rows)))
    merged = Items._make(column.copy() for column in bundles)
    for name in ("size", "weight", "count", "service"):
        getattr(merged, name)[heads] = np.add.reduceat(
            getattr(bundles, name)[rows] * table.quantity[rows], starts
        )
    for name, strictest in (("time", np.maximum), ("release", np.maximum), ("due", np.minimum)):
        getattr(merged, name)[heads] = strictest.reduceat(getattr(bundles, name)[rows], starts)
    groups = bundles.group[rows]
    merged.group[heads[np.minimum.reduceat(groups, starts) != np.maximum.reduceat(groups, starts)]] = (
        MIXED_GROUPS
    )
    shared, which = np.unique(
        np.logical_and.reduceat(permitted[allowed[rows]], starts), axis=0, return_inverse=True
    )
    merged.allowed[heads] = len(permitted) + which.reshape(-1)
    return merged, bundle_of_row, fleet._replace(permitted=np.concatenate([permitted, shared]))


def _reduced(items: Items, fleet: Fleet, problem: Problem) -> Instance:
    """The same figures as the smallest whole numbers, which tightens capacities and lets bounds round up."""
    size_step, weight_step = _divisor(items.size), _divisor(items.weight)
    # An end is rounded down to the last tick before it, so ends need not share the divisor.
    tick = _divisor(items.time, items.service, items.release, fleet.shift_start, fleet.turnaround)
    small = Items(
        size=items.size // size_step,
        weight=items.weight // weight_step,
        count=items.count,
        time=items.time // tick,
        service=items.service // tick,
        release=items.release // tick,
        due=np.where(items.due == NEVER, NEVER, items.due // tick),
        group=_dense(items.group),
        allowed=items.allowed,
    )
    vehicles = Fleet(
        size=np.minimum(fleet.size // size_step, max(1, small.size.sum())),
        weight=np.minimum(fleet.weight // weight_step, max(1, small.weight.sum())),
        max_packages=np.minimum(fleet.max_packages, max(1, small.count.sum())),
        units=np.minimum(fleet.units, max(1, len(small.time))),
        shift_start=fleet.shift_start // tick,
        shift_end=np.where(fleet.shift_end == NEVER, NEVER, fleet.shift_end // tick),
        turnaround=fleet.turnaround // tick,
        permitted=fleet.permitted,
    )
    return Instance(small, vehicles, problem.objective, tick)


def _divisor(*columns: Ints) -> int:
    return int(np.gcd.reduce([np.gcd.reduce(column[column != 0], initial=0) for column in columns])) or 1


def _dense(codes: NDArray[np.int32]) -> Indexes:
    used = np.bincount(codes) > 0
    return (np.cumsum(used, dtype=np.int32) - np.int32(1))[codes]
