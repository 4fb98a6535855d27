"""What the beam search sees: the items within reach, their values, and which of them each plan has taken.

Every item before the window is in all plans, and every item after it in none.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.batching.beam import tuning
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.loads import (
    DIMENSIONS,
    accumulated,
    as_load,
    largest,
    largest_share,
    per_step,
    total,
    weighed,
)
from tripfold.solvers.batching.common.precision import TINY
from tripfold.solvers.batching.pricing.surrogate import FULL
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records

Taken = NDArray[np.uint8]
HALF_TRIP = 0.5  # what rounding a number of trips up adds, on the mean


class Settings(NamedTuple):
    window: int  # how many items a knapsack chooses from
    effort: int  # its steps
    softness: float  # in trips: how far one dimension must lead before it takes all of the dual
    own: float  # the weight of the beam's own duals, beside the given ones
    convexity: float  # the bonus of large items, which are harder to place later
    horizon: float  # in trips: how far ahead rounding up is foreseen
    foresight: float  # the weight of that rounding


class Plan(Record):
    rank: float  # less is better; infinite in an empty place
    reduced_cost: float  # its cost, less the value of what it carries
    cost: int
    hash: int  # of the items taken
    parent: int
    trail: int  # where its last trip is written; -1 for none


class Generation(NamedTuple):
    plans: Records[Plan]
    taken: Taken  # [plan, slot]


class Totals(Record):
    """By dimension."""

    dual: Annotated[Floats, DIMENSIONS]  # its share in the value of a full trip
    placed: Annotated[Floats, DIMENSIONS]  # in trips: the load before the window
    scratch: Annotated[Floats, DIMENSIONS]


class Window(NamedTuple):
    item: Indexes  # by slot
    value: Floats  # by slot
    totals: Records[Totals]  # one
    given: Floats  # by item: what is added to its own dual, in ticks
    load_before: Floats  # [item, dimension], in trips


@leaf
def first_free(taken: Taken, slot: int, slots: int) -> int:
    while slot < slots and taken[slot]:
        slot += 1
    return slot


@leaf
def slide(
    cargo: Cargo, settings: Settings, window: Window, taken: Taken, alive: int, slots: int, front: int
) -> tuple[int, int]:
    """Drop the slots that every plan has taken, and take in items from `front` on. Returns those two anew."""
    placed, ahead = window.totals[0].placed, window.totals[0].scratch
    for dimension in range(DIMENSIONS):
        ahead[dimension] = 0.0
    kept = free = whole(0)
    for slot in range(slots):
        item, takers = whole(window.item[slot]), 0
        while takers < alive and taken[takers, slot]:
            takers += 1
        if takers == alive or takers == 0:
            _add_share(placed if takers else ahead, cargo, item)
        if takers < alive:
            for plan in range(alive):
                taken[plan, kept] = taken[plan, slot]
            window.item[kept] = item
            kept, free = kept + 1, free + (takers == 0)
    while front < len(cargo.time):
        enough = free >= settings.window and largest(ahead) >= settings.horizon + 1
        if enough and not _some_plan_is_through(taken, alive, kept):
            break
        _add_share(ahead, cargo, front)
        for plan in range(alive):
            taken[plan, kept] = 0
        window.item[kept] = front
        kept, free, front = kept + 1, free + 1, front + 1
    return kept, front


@inlined
def _add_share(trips: Floats, cargo: Cargo, item: int) -> None:
    for dimension in range(DIMENSIONS):
        trips[dimension] += cargo.load[item, dimension] / cargo.capacity[dimension]


@leaf
def _some_plan_is_through(taken: Taken, alive: int, slots: int) -> bool:
    through = False
    for plan in range(alive):
        through |= first_free(taken[plan], whole(0), slots) == slots
    return through


@leaf
def appraise(cargo: Cargo, settings: Settings, window: Window, slots: int) -> None:
    """Value each slot by its time and its load at the dimensions' duals. A full trip is worth about FULL."""
    top = max(cargo.time[window.item[0]], 1)
    _set_duals(cargo.time, settings.softness, window, top)
    rates = per_step(window.totals[0].dual, as_load(cargo.capacity))
    for slot in range(slots):
        item = window.item[slot]
        area = weighed(as_load(cargo.load[item]), rates)
        worth = max(window.given[item] + settings.own * area * cargo.time[item], 0.0)
        window.value[slot] = np.floor(FULL * worth * (1 + settings.convexity * area) / top) + 1


@inlined
def _set_duals(time: Ints, softness: float, window: Window, top: int) -> None:
    """A dimension's dual is the share of times below `top` at which it is the scarcest, by a softmax."""
    dual, placed, need = window.totals[0].dual, window.totals[0].placed, window.totals[0].scratch
    for dimension in range(DIMENSIONS):
        dual[dimension] = 0.0
    for sample in range(tuning.TIME_SAMPLES):
        longer = _count_from(time, top * (sample + 0.5) / tuning.TIME_SAMPLES)
        for dimension in range(DIMENSIONS):
            need[dimension] = window.load_before[longer, dimension] - placed[dimension]
        most = largest(need)
        spread = softness * (1 + tuning.SOFTNESS_PER_ROOT * math.sqrt(max(most, 0.0)))
        for dimension in range(DIMENSIONS):
            binds = window.load_before[len(time), dimension] > 0
            need[dimension] = (
                math.exp(max((need[dimension] - most) / spread, tuning.LEAST_EXPONENT)) if binds else 0.0
            )
        for dimension in range(DIMENSIONS):
            dual[dimension] += need[dimension] / max(total(need), TINY) / tuning.TIME_SAMPLES


@inlined
def _count_from(time: Ints, least: float) -> int:
    """How many of the falling times are at least `least`."""
    low, high = 0, len(time)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if time[middle] >= least else (low, middle)
    return low


@leaf
def rounding_cost(cargo: Cargo, items: Indexes, taken: Taken, slot: int, horizon: float) -> float:
    """What rounding up to whole trips adds to the area bound of a plan's free items, from `slot` on.

    It is half a trip throughout, plus a sawtooth that is known for the next trips and fades to the horizon.
    """
    slot = first_free(taken, slot, len(items))
    if slot == len(items):
        following = items[-1] + 1
        return HALF_TRIP * cargo.time[following] if following < len(cargo.time) else 0.0
    last = cargo.time[items[slot]]
    extra, tooth, load = HALF_TRIP * last, 0.0, (0.0, 0.0, 0.0)
    rates = per_step((1.0, 1.0, 1.0), as_load(cargo.capacity))
    for at in range(slot, len(items)):
        if not taken[at]:
            item = items[at]
            extra, last = extra + tooth * (last - cargo.time[item]), cargo.time[item]
            load = accumulated(load, as_load(cargo.load[item]), 1.0)
            # A hair less, so that a trip which is exactly full counts as one.
            trips = max(largest_share(load, rates), 2 * TINY) - TINY
            if trips > horizon:
                return float(extra)
            tooth = (HALF_TRIP - trips + np.floor(trips)) * (1 - np.floor(trips) / horizon)
    return float(extra + tooth * last)
