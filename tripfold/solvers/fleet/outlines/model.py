"""The problem's figures. Any objective is called a cost here: for `total_time`, a tick costs 1."""

from typing import NamedTuple

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import Floats, Ints
from tripfold.model.table import Mask
from tripfold.solvers.core.instance import Instance, Shifts
from tripfold.solvers.core.records import Record, Records, zeros
from tripfold.solvers.fleet.bounds.shares import shares_on
from tripfold.solvers.fleet.kinds import kinds_of

# Under none of these, a unit's trips may run in any order.
ORDERING = frozenset({Rule.RELEASE, Rule.DUE, Rule.SHIFTS, Rule.CHANGEOVERS})


class Kind(Record):
    """They are sorted by group, and then by falling time."""

    time: int
    service: int
    release: int
    due: int
    max_time: int
    demand: int
    area: float  # its least share of a trip; it only steers


class Group(Record):
    first: int  # its kinds are those from here to before `end`
    end: int
    code: int  # in the changeovers
    stand_in: int  # the vehicle that has the best figures of all that may carry any of it


class Vehicle(Record):
    units: int
    twin: int  # the last one before it that differs only in its name, or -1
    first_shift: int
    end_shift: int
    longest: int  # of its shifts
    turnaround: int
    max_trips: int
    initial_group: int
    fixed_cost: int
    trip_cost: int
    tick_cost: int


class Model(NamedTuple):
    kinds: Records[Kind]
    groups: Records[Group]
    vehicles: Records[Vehicle]  # the fleet's, and then each group's stand-in
    load: Ints  # [kind, dimension], in those that can run out
    limit: Ints  # [vehicle, dimension]
    able: Mask  # [vehicle, kind]
    shifts: Shifts
    changeover_time: Ints
    changeover_cost: Ints
    by_release: Ints  # each group's kinds, the last released first
    by_due: Ints  # and the first due first
    ordered: bool  # whether the order of a unit's trips matters
    least_rate: int  # the lowest cost of a tick
    makespan: bool  # whether the cost is the end of the last trip
    rates_differ: bool
    items: int
    service: int  # of all items
    horizon: int
    typical: int  # a trip's length, as a scale


def horizon(instance: Instance) -> int:
    """No trip that starts as early as it can ends later."""
    items, pause = instance.items, int(instance.fleet.turnaround.max())
    pause += int(instance.changeovers.time.max(initial=0))
    ready = max(int(items.release.max()), int(instance.shifts.opens.max()))
    busy = int(items.time.sum()) + int(items.service.sum()) + pause * len(instance)
    return min(ready + busy, int(instance.fleet.shift_end.max()))


def model_of(instance: Instance, area: Floats) -> tuple[Model, Ints]:
    """The model, and each item's kind in it."""
    kind, end = kinds_of(instance), horizon(instance)
    first = np.unique(kind, return_index=True)[1]
    order = np.lexsort((-area[first], -instance.items.time[first], instance.items.group[first]))
    kind, first = np.argsort(order)[kind], first[order]
    sample, kinds = instance.take(first), zeros(Kind, len(first))
    items, fleet = sample.items, instance.fleet
    for name in ("time", "service", "release", "due", "max_time"):
        kinds[name] = np.minimum(getattr(items, name), end)
    kinds["demand"], kinds["area"] = np.bincount(kind), area[first] + 0.1 / len(instance)

    codes, heads = np.unique(items.group, return_index=True)
    groups, real = zeros(Group, len(codes)), len(fleet.units)
    groups["first"], groups["end"], groups["code"] = heads, np.append(heads[1:], len(first)), codes
    groups["stand_in"] = real + np.arange(len(codes))
    able = np.array([shares_on(sample, v)[0] for v in range(real)])
    serving = np.logical_or.reduceat(able, heads, axis=1).T
    binding = ((kinds["demand"] * able) @ items.load > fleet.limit).any(axis=0)
    limit = np.vstack([fleet.limit, *(fleet.limit[own].max(axis=0) for own in serving)])
    vehicles, shifts = _vehicles(instance, able, serving, end)
    priced = instance.objective == "cost"
    return Model(
        kinds=kinds,
        groups=groups,
        vehicles=vehicles,
        load=np.array(items.load[:, binding], order="C"),
        limit=np.array(limit[:, binding], order="C"),
        able=np.vstack([able, np.ones((len(codes), len(first)), np.bool_)]),
        shifts=shifts,
        changeover_time=np.array(instance.changeovers.time, order="C"),
        changeover_cost=np.array(instance.changeovers.cost * priced, np.int64, order="C"),
        by_release=np.lexsort((-items.release, items.group)),
        by_due=np.lexsort((items.due, items.group)),
        ordered=bool(instance.rules & ORDERING),
        least_rate=int(vehicles["tick_cost"].min()),
        makespan=instance.objective == "makespan",
        rates_differ=bool(np.ptp(vehicles["tick_cost"])),
        items=len(instance),
        service=int(instance.items.service.sum()),
        horizon=end,
        typical=max(1, int(items.time.mean() + (items.service / kinds["area"]).mean())),
    ), kind


def _vehicles(instance: Instance, able: Mask, serving: Mask, end: int) -> tuple[Records[Vehicle], Shifts]:
    """`serving` is [group, vehicle]."""
    fleet, real = instance.fleet, len(instance.fleet.units)
    opens, closes = instance.shifts.opens, np.minimum(instance.shifts.closes, end)
    own = {name: getattr(fleet, name) for name in Vehicle.__annotations__ if name in fleet._fields}
    if instance.objective != "cost":
        own |= {"fixed_cost": np.zeros(real), "trip_cost": np.zeros(real), "tick_cost": np.zeros(real)}
        own["tick_cost"] += instance.objective == "total_time"
    shifts = zip(fleet.first_shift, fleet.end_shift, strict=True)
    own["longest"] = np.array([(closes - opens)[first:after].max() for first, after in shifts])
    vehicles = zeros(Vehicle, real + len(serving))
    for name, column in own.items():
        vehicles[name][:real] = column

    figures = [vehicles[name][:real] for name in own if name != "units"]
    alike = np.unique(np.column_stack([*figures, fleet.limit, able]), axis=0, return_inverse=True)[1].ravel()
    vehicles["twin"][:real] = [np.flatnonzero(alike[:v] == alike[v]).max(initial=-1) for v in range(real)]

    vehicles["first_shift"][real:] = len(opens) + np.arange(len(serving))
    vehicles["end_shift"][real:] = vehicles["first_shift"][real:] + 1
    for name, best in (("longest", np.max), ("trip_cost", np.min), ("tick_cost", np.min)):
        vehicles[name][real:] = [best(own[name][some]) for some in serving]
    opens = np.append(opens, [fleet.shift_start[some].min() for some in serving])
    closes = np.append(closes, [min(end, fleet.shift_end[some].max()) for some in serving])
    return vehicles, Shifts(opens, closes)
