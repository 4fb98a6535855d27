"""The moves of annealing: exchanges between trips close in time.

A trip's *energy* is its time, plus a penalty for any overload, which rises for as long as the overload stays.
That lets the search pass between tight plans that no series of valid exchanges connects. Only a valid plan is
kept as the best.
"""

from typing import Annotated, NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.annealing import tuning
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.loads import (
    DIMENSIONS,
    Load,
    Rates,
    as_load,
    minus,
    per_step,
    plus,
    positive,
    put,
    weighed,
)
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Rng, bits, inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records, zeros

# Quantiles of the exponential distribution: a lookup is far cheaper than a logarithm.
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


class Stage(NamedTuple):
    temperature: float  # as a share of a trip's time
    penalty: float  # the least for overloading a trip by its whole capacity, in times of that trip
    growth: float  # of an overloaded trip's penalty, per epoch
    reach: float  # the mean distance to an item's partner


class Trip(Record):
    excess: Annotated[Ints, DIMENSIONS]  # its load less the capacity
    leader: int
    overload: float  # in capacities, summed over the dimensions
    energy: float


class Chain(NamedTuple):
    """Each trip is a list linked in item order. The number of items stands for "none"."""

    trip: Indexes
    penalty: Floats  # by trip
    best: Indexes
    trips: Records[Trip]
    after: Indexes
    time: Floats  # with a last entry of 0, for none
    scale: Floats  # by item: the time to which its temperature relates


class Draw(NamedTuple):
    """All the chance in one move."""

    distance: float  # exponential
    upwards: bool
    move: int  # below 256
    threshold: float  # exponential
    far: bool
    skips: bool  # a double swap takes the next item but one


class Move(NamedTuple):
    """The item and its companion go from the source to the target, and the partner the other way."""

    item: int
    companion: int
    partner: int
    source: int
    target: int
    load: Load  # what the target gains
    source_leader: int  # afterwards
    target_leader: int


def new_chain(cargo: Cargo, trip: Indexes, penalty: Floats, best: Indexes) -> Chain:
    """A chain that works on, and changes, the given arrays."""
    count, trips = len(trip), zeros(Trip, len(penalty))
    trips["excess"], trips["leader"] = -cargo.capacity, count
    np.add.at(trips["excess"], trip, cargo.load)
    trips["overload"] = (np.maximum(trips["excess"], 0) / cargo.capacity).sum(axis=1)
    np.minimum.at(trips["leader"], trip, np.arange(count))
    order = np.argsort(trip, kind="stable")
    after = np.full(count + 1, count, np.int32)
    linked = trip[order[1:]] == trip[order[:-1]]
    after[order[:-1][linked]] = order[1:][linked]
    time = np.append(np.maximum(cargo.time, cargo.time[0] * tuning.LEAST_TIME), 0.0)
    return Chain(trip, penalty, best, trips, after, time, np.sqrt(time * time.mean()))


@leaf
def anneal(cargo: Cargo, chain: Chain, stage: Stage, epochs: int, best_cost: int, rng: Rng) -> int:
    """Propose one move for each item, `epochs` times. Returns the cost of the chain's best plan."""
    time, trips, none = chain.time, chain.trips, len(chain.trip)
    rates = per_step((1.0, 1.0, 1.0), as_load(cargo.capacity))
    for _ in range(epochs):
        overloaded, empty = _adapt_penalties(chain, stage)
        unchecked = True
        for item in range(none):
            draw = _draw(rng)
            distance = 1 + int(draw.distance * stage.reach * (tuning.FAR_REACH if draw.far else 1))
            partner = item + distance if draw.upwards else item - distance
            if partner < 0:
                continue
            target = whole(chain.trip[partner]) if partner < none else empty
            if target == chain.trip[item] or target < 0:
                continue
            move = _propose(cargo, chain, item, partner, target, draw)
            here, there = trips[move.source], trips[target]
            over_here = _overload(minus(as_load(here.excess), move.load), rates)
            over_there = _overload(plus(as_load(there.excess), move.load), rates)
            time_here, time_there = time[move.source_leader], time[move.target_leader]
            energy_here = time_here * (1 + chain.penalty[move.source] * over_here)
            energy_there = time_there * (1 + chain.penalty[target] * over_there)
            allowed = stage.temperature * chain.scale[item] * draw.threshold
            if energy_here + energy_there - here.energy - there.energy > allowed:
                continue
            unchecked |= time_here + time_there < time[here.leader] + time[there.leader]
            overloaded += _settle(here, over_here, energy_here) + _settle(there, over_there, energy_there)
            _apply(chain, move)
            if unchecked and not overloaded:
                best_cost, unchecked = _keep_if_best(cargo, chain, best_cost), False
    return best_cost


@inlined
def _draw(rng: Rng) -> Draw:
    """From separate bits of one random number, as drawing six would take longer than the move."""
    drawn = bits(rng)
    return Draw(
        distance=EXPONENTIAL[drawn & 1023],
        upwards=drawn >> 10 & 1 == 1,
        move=drawn >> 11 & 255,
        threshold=EXPONENTIAL[drawn >> 20 & 1023],
        far=drawn >> 40 & 3 == 0,
        skips=drawn >> 42 & 1 == 1,
    )


@inlined
def _propose(cargo: Cargo, chain: Chain, item: int, partner: int, target: int, draw: Draw) -> Move:
    """A shift of the item to the target, a swap with the partner, or a swap of two for one."""
    after, none, source = chain.after, len(chain.trip), whole(chain.trip[item])
    stays_here, stays_there = chain.trips[source].leader, chain.trips[target].leader
    stays_here = whole(after[item]) if stays_here == item else stays_here
    load, companion = as_load(cargo.load[item]), none
    if draw.move < tuning.SHIFTS or partner >= none:
        partner = none
    else:
        load = minus(load, as_load(cargo.load[partner]))
        stays_there = whole(after[partner]) if stays_there == partner else stays_there
        if draw.move < tuning.SHIFTS + tuning.DOUBLE_SWAPS and after[item] < none:
            companion = whole(after[item])
            if draw.skips and after[companion] < none:
                companion = whole(after[companion])
            load = plus(load, as_load(cargo.load[companion]))
            stays_here = whole(after[companion]) if stays_here == companion else stays_here
    return Move(
        item, companion, partner, source, target, load, min(stays_here, partner), min(stays_there, item)
    )


@inlined
def _overload(excess: Load, rates: Rates) -> float:
    return weighed(positive(excess), rates)


@inlined
def _settle(trip: Trip, overload: float, energy: float) -> int:
    """Returns the change in the number of overloaded trips."""
    change = int(overload > 0) - int(trip.overload > 0)
    trip.overload, trip.energy = overload, energy
    return change


@inlined
def _apply(chain: Chain, move: Move) -> None:
    here, there = chain.trips[move.source], chain.trips[move.target]
    put(here.excess, minus(as_load(here.excess), move.load))
    put(there.excess, plus(as_load(there.excess), move.load))
    _relink(chain, move.item, move.source, move.target)
    if move.partner < len(chain.trip):
        _relink(chain, move.partner, move.target, move.source)
    if move.companion < len(chain.trip):
        _relink(chain, move.companion, move.source, move.target)


@leaf
def _relink(chain: Chain, item: int, source: int, target: int) -> None:
    after, old, new = chain.after, chain.trips[source], chain.trips[target]
    if old.leader == item:
        old.leader = after[item]
    else:
        before = old.leader
        while after[before] != item:
            before = after[before]
        after[before] = after[item]
    if new.leader > item:
        after[item], new.leader = new.leader, item
    else:
        before = new.leader
        while after[before] < item:
            before = after[before]
        after[item], after[before] = after[before], item
    chain.trip[item] = target


@leaf
def _adapt_penalties(chain: Chain, stage: Stage) -> tuple[int, int]:
    """Returns how many trips are overloaded, and an empty one or -1."""
    overloaded, empty = 0, -1
    for number in range(len(chain.trips)):
        trip = chain.trips[number]
        change = 1 + stage.growth if trip.overload > 0 else 1 - tuning.RELIEF * stage.growth
        chain.penalty[number] = min(max(chain.penalty[number] * change, stage.penalty), tuning.MOST_PENALTY)
        trip.energy = chain.time[trip.leader] * (1 + chain.penalty[number] * trip.overload)
        overloaded += trip.overload > 0
        if trip.leader == len(chain.trip):
            empty = number
    return overloaded, empty


@leaf
def _keep_if_best(cargo: Cargo, chain: Chain, best_cost: int) -> int:
    cost = 0
    for number in range(len(chain.trips)):
        if chain.trips[number].leader < len(chain.trip):
            cost += cargo.time[chain.trips[number].leader]
    if cost < best_cost:
        for item in range(len(chain.trip)):
            chain.best[item] = chain.trip[item]
    return min(cost, best_cost)
