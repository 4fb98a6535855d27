"""Annealing on exchanges between trips close in time, with capacity as a soft limit.

A trip may be overloaded at a price, which rises for as long as it stays overloaded. That lets the search
pass between tight plans that no series of valid exchanges connects. Only valid plans are kept as best.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Rng, bits, leaf, whole

# Quantiles of the exponential distribution: a lookup is far cheaper than a logarithm.
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)

TRIP = np.dtype(
    [("size", "i8"), ("weight", "i8"), ("units", "i8"), ("head", "i8"), ("over", "f8"), ("energy", "f8")]
)
Trips = np.typing.NDArray[np.void]


class Heat(NamedTuple):
    temperature: float  # as a part of a trip's time
    penalty: float  # the least price of overloading a trip by its whole capacity, in times of that trip
    growth: float  # of an overloaded trip's price, per sweep
    reach: float  # the mean distance to an item's partner


class Chain(NamedTuple):
    """Trips are lists linked in item order, ended by the item count; their loads are less the capacity."""

    trip: Indexes
    penalty: Floats  # by trip
    best: Indexes
    best_cost: Ints
    trips: Trips
    after: Indexes
    time: Floats  # with a last entry of 0 for the head of an empty trip
    warmth: Floats  # by item: the time to which its temperature relates


def new_chain(cargo: Cargo, trip: Indexes, penalty: Floats, best: Indexes, best_cost: Ints) -> Chain:
    """A chain that works on, and changes, the given arrays."""
    count = len(trip)
    trips = np.zeros(len(penalty), TRIP)
    for side, name in enumerate(("size", "weight", "units")):
        trips[name] = -cargo.capacity[side]
        np.add.at(trips[name], trip, cargo.load[:, side])
        trips["over"] += np.maximum(trips[name], 0) / cargo.capacity[side]
    order = np.argsort(trip, kind="stable")
    after = np.full(count + 1, count, np.int32)
    linked = trip[order[1:]] == trip[order[:-1]]
    after[order[:-1][linked]] = order[1:][linked]
    trips["head"] = count
    np.minimum.at(trips["head"], trip, np.arange(count))
    # No time is quite 0, so that no overload is free.
    time = np.append(np.maximum(cargo.time, cargo.time[0] * 1e-3), 0.0)
    return Chain(trip, penalty, best, best_cost, trips, after, time, np.sqrt(time * time.mean()))


@leaf
def _move(chain: Chain, item: int, source: int, target: int) -> None:
    after, old, new = chain.after, chain.trips[source], chain.trips[target]
    if old["head"] == item:
        old["head"] = after[item]
    else:
        before = old["head"]
        while after[before] != item:
            before = after[before]
        after[before] = after[item]
    if new["head"] > item:
        after[item], new["head"] = new["head"], item
    else:
        before = new["head"]
        while after[before] < item:
            before = after[before]
        after[item], after[before] = after[before], item
    chain.trip[item] = target


@leaf
def _reprice(chain: Chain, heat: Heat) -> tuple[int, int]:
    """Move each trip's price of overload. Returns how many trips are overloaded, and an empty one or -1."""
    overloaded, empty = 0, -1
    for number in range(len(chain.trips)):
        trip = chain.trips[number]
        change = 1 + heat.growth if trip["over"] > 0 else 1 - 0.3 * heat.growth
        chain.penalty[number] = min(max(chain.penalty[number] * change, heat.penalty), 1e6)
        trip["energy"] = chain.time[trip["head"]] * (1 + chain.penalty[number] * trip["over"])
        overloaded += trip["over"] > 0
        if trip["head"] == len(chain.trip):
            empty = number
    return overloaded, empty


@leaf
def _keep_if_best(cargo: Cargo, chain: Chain) -> None:
    cost = 0
    for number in range(len(chain.trips)):
        if chain.trips[number]["head"] < len(chain.trip):
            cost += cargo.time[chain.trips[number]["head"]]
    if cost < chain.best_cost[0]:
        chain.best_cost[0] = cost
        for item in range(len(chain.trip)):
            chain.best[item] = chain.trip[item]


@leaf
def sweep(cargo: Cargo, chain: Chain, heat: Heat, sweeps: int, rng: Rng) -> None:
    """Propose one move for each item, `sweeps` times: a shift, a swap, or a swap of two for one."""
    load, time, after, trips, none = cargo.load, chain.time, chain.after, chain.trips, len(chain.trip)
    per_size, per_weight, per_unit = 1 / cargo.capacity[0], 1 / cargo.capacity[1], 1 / cargo.capacity[2]
    for _ in range(sweeps):
        overloaded, empty = _reprice(chain, heat)
        unchecked = True
        for item in range(none):
            draw = bits(rng)
            distance = 1 + int(EXPONENTIAL[draw & 1023] * heat.reach * (4 if draw >> 40 & 3 == 0 else 1))
            partner, kind = item + distance if draw >> 10 & 1 else item - distance, draw >> 11 & 255
            if partner < 0:
                continue
            source = whole(chain.trip[item])
            target = whole(chain.trip[partner]) if partner < none else empty
            if source == target or target < 0:
                continue
            here, there, companion = trips[source], trips[target], none
            size, weight, units = load[item, 0], load[item, 1], load[item, 2]
            head_here, head_there = after[item] if here["head"] == item else here["head"], there["head"]
            if kind < 40 or partner >= none:
                partner = none
            else:
                size, weight, units = (
                    size - load[partner, 0],
                    weight - load[partner, 1],
                    units - load[partner, 2],
                )
                head_there = after[partner] if head_there == partner else head_there
                if kind < 130 and after[item] < none:
                    companion = whole(after[item])
                    if draw >> 42 & 1 and after[companion] < none:
                        companion = whole(after[companion])
                    size, weight = size + load[companion, 0], weight + load[companion, 1]
                    units += load[companion, 2]
                    head_here = after[companion] if head_here == companion else head_here
            over_here = max(0, here["size"] - size) * per_size + max(0, here["weight"] - weight) * per_weight
            over_here += max(0, here["units"] - units) * per_unit
            over_there = (
                max(0, there["size"] + size) * per_size + max(0, there["weight"] + weight) * per_weight
            )
            over_there += max(0, there["units"] + units) * per_unit
            time_here, time_there = time[min(head_here, partner)], time[min(head_there, item)]
            energy_here = time_here * (1 + chain.penalty[source] * over_here)
            energy_there = time_there * (1 + chain.penalty[target] * over_there)
            allowed = heat.temperature * chain.warmth[item] * EXPONENTIAL[draw >> 20 & 1023]
            if energy_here + energy_there - here["energy"] - there["energy"] > allowed:
                continue
            unchecked |= time_here + time_there < time[here["head"]] + time[there["head"]]
            overloaded += (
                int(over_here > 0) + int(over_there > 0) - int(here["over"] > 0) - int(there["over"] > 0)
            )
            here["over"], here["energy"], there["over"], there["energy"] = (
                over_here,
                energy_here,
                over_there,
                energy_there,
            )
            here["size"], here["weight"], here["units"] = (
                here["size"] - size,
                here["weight"] - weight,
                here["units"] - units,
            )
            there["size"], there["weight"] = there["size"] + size, there["weight"] + weight
            there["units"] += units
            _move(chain, item, source, target)
            if partner < none:
                _move(chain, partner, target, source)
            if companion < none:
                _move(chain, companion, source, target)
            if unchecked and not overloaded:
                _keep_if_best(cargo, chain)
                unchecked = False
