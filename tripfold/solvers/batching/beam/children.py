"""The next trips that one plan of the beam may make, and which of them join the next generation.

A trip is a *prefix* of the plan's free items, in order of time, and a knapsack's filling of the rest.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.beam import tuning
from tripfold.solvers.batching.beam.window import (
    Generation,
    Plan,
    Settings,
    Taken,
    Window,
    first_free,
    rounding_cost,
)
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.loads import DIMENSIONS, Load, as_load, fits, minus, plus
from tripfold.solvers.batching.pricing.knapsack import Knapsack, offer, search
from tripfold.solvers.batching.pricing.surrogate import FULL
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Records


class Beam(NamedTuple):
    cargo: Cargo
    settings: Settings
    window: Window
    parents: Generation  # the best first
    children: Generation
    hash: Ints  # by item; equal for equal items
    prefix: Indexes  # space for the slots of one
    sack: Knapsack


class Prefix(NamedTuple):
    """A trip in the making. Its items are marked as taken in its parent."""

    parent: int
    after: int  # the first slot that is still free
    time: int
    reduced_cost: float  # of the plan with this trip
    hash: int
    scale: float  # ticks for each step of a slot's value


@leaf
def branch(beam: Beam, parent: int, slots: int) -> int:
    """Offer the children this plan's best trips, for prefixes from the longest down. Returns the steps."""
    cargo, window = beam.cargo, beam.window
    plan, taken, room = beam.parents.plans[parent], beam.parents.taken[parent], as_load(cargo.capacity)
    length, worth, key, after = whole(0), 0.0, plan.hash, first_free(taken, whole(0), slots)
    while after < slots:
        load = as_load(cargo.load[window.item[after]])
        if not fits(load, room):
            break
        beam.prefix[length], taken[after], room = after, 1, minus(room, load)
        length, worth, key = length + 1, worth + window.value[after], key + beam.hash[window.item[after]]
        after = first_free(taken, after, slots)
    time, scale = cargo.time[window.item[beam.prefix[0]]], max(cargo.time[window.item[0]], 1) / FULL
    backoff = min(max(tuning.LEAST_BACKOFF, length // tuning.BACKOFF_DIVISOR), tuning.MOST_BACKOFF)
    longest, shortest, steps = length, max(1, length - backoff), 0
    while length:
        if length == shortest or (length > shortest and _is_tried(longest - length)):
            prefix = Prefix(parent, after, time, plan.reduced_cost + time - worth * scale, key, scale)
            # The item after the prefix stays out, since a longer prefix has tried it in.
            steps += _fill(beam, prefix, room, after if length == shortest else after + 1, slots)
        length -= 1
        after = whole(beam.prefix[length])
        taken[after], room = 0, plus(room, as_load(cargo.load[window.item[after]]))
        worth, key = worth - window.value[after], key - beam.hash[window.item[after]]
    return steps


@inlined
def _is_tried(shorter_by: int) -> bool:
    """The longest few prefixes, and then ever fewer."""
    return shorter_by <= tuning.LEAST_BACKOFF or shorter_by & (shorter_by - 1) == 0


@inlined
def _fill(beam: Beam, prefix: Prefix, room: Load, first: int, slots: int) -> int:
    """Seek fillings from slot `first` on that would beat the worst child, and offer them."""
    cargo, window, sack, taken = beam.cargo, beam.window, beam.sack, beam.parents.taken[prefix.parent]
    beat, cut = -1.0, beam.children.plans[_worst(beam.children.plans)].rank
    if cut < np.inf:
        shortfall = prefix.reduced_cost + _foreseen(beam, taken, prefix.after, slots) - cut
        beat = max(beat, np.floor(shortfall / prefix.scale - tuning.ROUNDING_ALLOWANCE * FULL))
    count = whole(0)
    for slot in range(first, slots):
        if not taken[slot] and count < tuning.MOST_CANDIDATES:
            load = as_load(cargo.load[window.item[slot]])
            count = offer(sack, count, load, slot, whole(1), window.value[slot], room)
    for dimension in range(DIMENSIONS):
        worth = window.totals[0].dual[dimension] * (room[dimension] + 1) / cargo.capacity[dimension]
        sack.surrogate[0].multipliers[dimension] = worth
    _, _, steps = search(sack, count, room, beat, beam.settings.effort)
    for find in range(len(sack.found_count)):
        if sack.found_count[find] >= 0:
            _consider(beam, prefix, sack.found[find, : sack.found_count[find]], sack.found_value[find], slots)
    return steps + (slots + len(beam.parents.plans)) // tuning.SCANS_PER_STEP


@inlined
def _consider(beam: Beam, prefix: Prefix, filling: Indexes, value: float, slots: int) -> None:
    """Let a trip's plan replace the worst child, or the child that has taken the same items."""
    taken, children, key = beam.parents.taken[prefix.parent], beam.children.plans, prefix.hash
    for slot in filling:
        taken[slot] = 1
        key += beam.hash[beam.window.item[slot]]
    reduced_cost = prefix.reduced_cost - value * prefix.scale
    rank, place = reduced_cost + _foreseen(beam, taken, prefix.after, slots), _worst(children)
    if rank < children[place].rank:
        for other in range(len(children)):
            if children[other].hash == key:
                place = other
    if rank < children[place].rank:
        child, plan = children[place], beam.parents.plans[prefix.parent]
        child.rank, child.reduced_cost, child.cost = rank, reduced_cost, plan.cost + prefix.time
        child.hash, child.parent, child.trail = key, prefix.parent, plan.trail
        copy_row(beam.children.taken[place], taken, slots)
    for slot in filling:
        taken[slot] = 0


@inlined
def _foreseen(beam: Beam, taken: Taken, after: int, slots: int) -> float:
    rounding = rounding_cost(beam.cargo, beam.window.item[:slots], taken, after, beam.settings.horizon)
    return beam.settings.foresight * rounding


@inlined
def copy_row(target: Taken, source: Taken, slots: int) -> None:
    for slot in range(slots):
        target[slot] = source[slot]


@leaf
def _worst(plans: Records[Plan]) -> int:
    worst = 0
    for place in range(len(plans)):
        if plans[place].rank > plans[worst].rank:
            worst = place
    return worst
