"""From an instance, its stints and a layout to the records that the kernels work on, and back."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import Rng, leaf
from tripfold.solvers.core.records import Records, zeros
from tripfold.solvers.fleet.bounds.shares import ROUNDING
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints
from tripfold.solvers.fleet.lns.weights import mean_time
from tripfold.solvers.fleet.swaps import tuning
from tripfold.solvers.fleet.swaps.edits import board, clear, no_item, retime, summarise
from tripfold.solvers.fleet.swaps.records import DIMENSIONS, DRAWS, SEATS, Group, Item, Plan, Stint, Trip

# A plan may gain this many trips in one span, and a stint too.
SPARE_TRIPS = 8
# The quantiles of the distribution, in an order that looks random: a lookup is far cheaper than a logarithm.
_QUANTILES = -np.log((np.arange(DRAWS) + 0.5) / DRAWS)
EXPONENTIAL = np.resize(np.random.default_rng(0).permutation(_QUANTILES), DRAWS + SEATS).astype(np.float32)


class Penalties(NamedTuple):
    overload: Floats  # by item: that of its trip
    overrun: Floats  # by stint


def binding(instance: Instance) -> Ints:
    """The dimensions that can run out, the scarcest first."""
    total, limit = instance.items.load.sum(axis=0), instance.fleet.limit
    scarcest = np.argsort(-total / instance.capacity, kind="stable")
    return np.asarray(scarcest[(total > limit.min(axis=0))[scarcest]])


def new_plan(instance: Instance, stints: Stints, layout: Layout, penalties: Penalties, rng: Rng) -> Plan:
    """The instance's items are sorted by group, then by falling time, and all are in the layout."""
    ranks, dimensions = int(layout.rank.max()) + 1, binding(instance)
    keys, trip = np.unique(layout.stint * ranks + layout.rank, return_inverse=True)
    stint, origin = keys // ranks, int(stints.opens.min())
    counts = np.bincount(stint, minlength=len(stints.unit))
    order = np.zeros((len(counts) + 2, counts.max() + SPARE_TRIPS), np.int64)
    order[stint, np.arange(len(keys)) - (np.cumsum(counts) - counts)[stint]] = np.arange(len(keys))
    share = np.zeros(DIMENSIONS)
    share[: len(dimensions)] = 1 / instance.capacity[dimensions]
    plan = Plan(
        items=_items(instance, trip, dimensions, origin),
        trips=zeros(Trip, len(keys) + SPARE_TRIPS),
        stints=_stints(instance, stints, dimensions, origin),
        groups=_groups(instance, trip),
        order=order,
        share=share,
        changes=np.zeros(SEATS, np.float32),
        exponential=EXPONENTIAL,
        best=np.array(layout),
        rng=rng,
    )
    plan.stints["trips"], plan.stints["max_trips"] = counts, np.minimum(stints.max_trips, order.shape[1])
    plan.trips["penalty"][trip], plan.stints["penalty"] = penalties
    _take_up(plan)
    return plan


def standing(plan: Plan) -> tuple[Layout, Penalties]:
    """The plan as it is now, valid or not."""
    trip, rank = plan.items["trip"][:-2], np.zeros(len(plan.trips), np.int64)
    stint, place = np.nonzero(np.arange(plan.order.shape[1]) < plan.stints["trips"][:, None])
    rank[plan.order[stint, place]] = place
    penalties = Penalties(plan.trips["penalty"][trip], plan.stints["penalty"].copy())
    return Layout(plan.trips["stint"][trip], rank[trip]), penalties


def valid_part(plan: Plan) -> Layout:
    """The plan without its overloaded trips, and without the stints that overrun."""
    (stint, rank), overload = standing(plan)[0], plan.trips["overload"][plan.items["trip"][:-2]]
    return Layout(np.where((overload > 0) | (plan.stints["overrun"][stint] > 0), -1, stint), rank)


def energy(plan: Plan) -> float:
    """Its time with the least penalties of a cooling's end, by which plans that are not valid compare."""
    trips = plan.trips
    time = (trips["time"] * (1 + tuning.LAST_OVERLOAD_PENALTY * trips["overload"])).sum()
    return float(time + tuning.LAST_OVERRUN_PENALTY * plan.stints["overrun"].sum())


@leaf
def _take_up(p: Plan) -> None:
    for t in range(len(p.trips)):
        clear(p, p.trips[t])
    for i in range(no_item(p)):
        board(p, i, p.items[i].trip)
    for t in range(len(p.trips)):
        summarise(p, p.trips[t])
    for number in range(len(p.stints)):
        retime(p, number)


def _since(origin: int, moments: Ints) -> Ints:
    """Single precision has no digits to spare for the hours before the first shift."""
    return np.where(moments < NEVER, np.maximum(moments - origin, 0), NEVER)


def _items(instance: Instance, trip: Ints, dimensions: Ints, origin: int) -> Records[Item]:
    given, items = instance.items, zeros(Item, len(instance) + 2)
    vehicles = instance.fleet.permitted @ (1 << np.arange(len(instance.fleet.units)))
    _, first, group, count = np.unique(
        given.group, return_index=True, return_inverse=True, return_counts=True
    )
    trips = np.bincount(group[np.unique(trip, return_index=True)[1]])
    levels = np.bincount(group, np.diff(given.time, prepend=-1) != 0).clip(1)
    steps, mean = np.minimum(trips, levels), mean_time(instance)
    spread = given.time[first] - given.time[first + count - 1]
    spacing = np.maximum(spread / steps, tuning.LEAST_SPACING * mean)[group]
    columns = {
        "time": given.time,
        "service": given.service,
        "release": _since(origin, given.release),
        "due": _since(origin, given.due),
        "group": group,
        "vehicles": vehicles[given.allowed],
        "trip": trip,
        "spacing": spacing,
        "scale": np.sqrt(spacing * np.sqrt(mean * np.maximum(given.time, tuning.LEAST_TIME * mean))),
        "reach": tuning.REACH * (count / steps)[group],
    }
    for name, column in columns.items():
        items[name][:-2] = column
    items["load"][:-2, : len(dimensions)] = given.load[:, dimensions]
    items["due"][-2:], items["vehicles"][-2:], items["trip"][-2:] = NEVER, -1, -1
    items["time"][-1] = NEVER
    return items


def _groups(instance: Instance, trip: Ints) -> Records[Group]:
    items, fleet = instance.items, instance.fleet
    _, first, group = np.unique(items.group, return_index=True, return_inverse=True)
    room = (fleet.permitted[:, :, None] * fleet.limit).max(axis=1).clip(1)[items.allowed]
    needed = np.ceil(np.add.reduceat(items.load / room, first).max(axis=1) * (1 - ROUNDING))
    needed += needed // tuning.TRIPS_PER_WASTED
    groups = zeros(Group, len(first))
    groups["last"] = np.append(first[1:], len(instance)) - 1
    groups["surplus"] = np.bincount(group[np.unique(trip, return_index=True)[1]]) - needed
    return groups


def _stints(instance: Instance, given: Stints, dimensions: Ints, origin: int) -> Records[Stint]:
    stints = zeros(Stint, len(given.unit))
    stints["limit"][:, : len(dimensions)] = instance.fleet.limit[given.vehicle][:, dimensions]
    stints["vehicle"], stints["turnaround"] = given.vehicle, instance.fleet.turnaround[given.vehicle]
    stints["opens"], stints["closes"] = _since(origin, given.opens), _since(origin, given.closes)
    holds = (instance.fleet.limit / instance.items.load.sum(axis=0).clip(1))[:, dimensions].min(
        axis=1, initial=1
    )
    stints["liking"] = tuning.ROOM * (holds / max(holds.max(), 1e-9))[given.vehicle]
    return stints
