"""What a beam search sees: the items within reach, their values, and what each plan has taken."""

import math
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import SIDES, Cargo
from tripfold.solvers.batching.knapsack import FULL
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import leaf, whole

PRICE_SAMPLES = 24

# A plan in the beam: its `loss` is its cost less the value of what it carries.
PLAN = np.dtype(
    [("rank", "f8"), ("loss", "f8"), ("cost", "i8"), ("hash", "i8"), ("parent", "i8"), ("trail", "i8")]
)
Plans = np.typing.NDArray[np.void]
Marks = np.typing.NDArray[np.uint8]


class Style(NamedTuple):
    window: int  # how many items a knapsack chooses from
    effort: int  # its steps
    softness: float  # in trips: how far one side must lead before it takes all of the price
    own: float  # the weight of the beam's own prices, beside the given ones
    convexity: float  # the bonus of large items, which are harder to place later
    horizon: float  # in trips: how far ahead rounding up is foreseen
    foresight: float  # the weight of that rounding


class Window(NamedTuple):
    """The items within reach, by slot; and which of them each plan has taken, now and after the step."""

    item: Indexes
    value: Floats
    hash: Ints  # by item; equal for equal items
    taken: Marks  # [now or next, plan, slot]
    plans: Plans  # [now or next, plan]
    prefix: Indexes

    price: Floats  # [price, load that all plans have taken, scratch][side]
    given: Floats  # by item: what is added to its own price, in ticks
    load_before: Floats  # [item, side], in trips


@leaf
def first_free(taken: Marks, slot: int, slots: int) -> int:
    while slot < slots and taken[slot]:
        slot += 1
    return slot


@leaf
def slide(cargo: Cargo, style: Style, window: Window, alive: int, slots: int, front: int) -> tuple[int, int]:
    """Drop the slots that every plan has taken, and bring later items within reach."""
    taken, gone, ahead = window.taken[0], window.price[1], window.price[2]
    ahead[0] = ahead[1] = ahead[2] = 0.0
    kept = free = whole(0)
    for slot in range(slots):
        item, takers = window.item[slot], 0
        while takers < alive and taken[takers, slot]:
            takers += 1
        if takers == alive or takers == 0:
            for side in range(SIDES):
                (gone if takers else ahead)[side] += cargo.load[item, side] / cargo.capacity[side]
        if takers < alive:
            for plan in range(alive):
                taken[plan, kept] = taken[plan, slot]
            window.item[kept] = item
            kept, free = kept + 1, free + (takers == 0)
    while front < len(cargo.time):
        enough = free >= style.window and max(ahead[0], ahead[1], ahead[2]) >= style.horizon + 1
        if enough and not _some_plan_is_through(taken, alive, kept):
            break
        for side in range(SIDES):
            ahead[side] += cargo.load[front, side] / cargo.capacity[side]
        for plan in range(alive):
            taken[plan, kept] = 0
        window.item[kept] = front
        kept, free, front = kept + 1, free + 1, front + 1
    return kept, front


@leaf
def _some_plan_is_through(taken: Marks, alive: int, slots: int) -> bool:
    through = False
    for plan in range(alive):
        through |= first_free(taken[plan], whole(0), slots) == slots
    return through


@leaf
def appraise(cargo: Cargo, style: Style, window: Window, slots: int) -> None:
    """Price each side by the part of the remaining time in which it is the scarcest, and value the slots."""
    price, gone, need = window.price[0], window.price[1], window.price[2]
    time, top = cargo.time, max(cargo.time[window.item[0]], 1)
    price[0] = price[1] = price[2] = 0.0
    for sample in range(PRICE_SAMPLES):
        level, low, high = top * (sample + 0.5) / PRICE_SAMPLES, 0, len(time)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if time[middle] >= level else (low, middle)
        for side in range(SIDES):
            need[side] = window.load_before[low, side] - gone[side]
        most = max(need[0], need[1], need[2])
        softness = style.softness * (1 + 0.1 * math.sqrt(max(most, 0.0)))
        for side in range(SIDES):
            limits = window.load_before[len(time), side] > 0
            need[side] = math.exp(max((need[side] - most) / softness, -9.0)) if limits else 0.0
        for side in range(SIDES):
            price[side] += need[side] / max(need[0] + need[1] + need[2], 1e-9) / PRICE_SAMPLES
    by_size, by_weight = price[0] / cargo.capacity[0], price[1] / cargo.capacity[1]
    by_units = price[2] / cargo.capacity[2]
    for slot in range(slots):
        item = window.item[slot]
        area = (
            cargo.load[item, 0] * by_size + cargo.load[item, 1] * by_weight + cargo.load[item, 2] * by_units
        )
        worth = max(window.given[item] + style.own * area * time[item], 0.0)
        window.value[slot] = np.floor(FULL * worth * (1 + style.convexity * area) / top) + 1


@leaf
def rounding_cost(cargo: Cargo, window: Window, taken: Marks, slot: int, slots: int, horizon: float) -> float:
    """What rounding trips up adds to the area of the free items: half a trip, and a fading sawtooth."""
    slot = first_free(taken, slot, slots)
    if slot == slots:
        following = window.item[slots - 1] + 1
        return 0.5 * cargo.time[following] if following < len(cargo.time) else 0.0
    last = cargo.time[window.item[slot]]
    extra, tooth, size, weight, units = 0.5 * last, 0.0, 0.0, 0.0, 0.0
    per_size, per_weight, per_unit = 1 / cargo.capacity[0], 1 / cargo.capacity[1], 1 / cargo.capacity[2]
    for at in range(slot, slots):
        if not taken[at]:
            item = window.item[at]
            extra, last = extra + tooth * (last - cargo.time[item]), cargo.time[item]
            size, weight, units = (
                size + cargo.load[item, 0],
                weight + cargo.load[item, 1],
                units + cargo.load[item, 2],
            )
            trips = max(size * per_size, weight * per_weight, units * per_unit, 2e-9) - 1e-9
            if trips > horizon:
                return float(extra)
            tooth = (0.5 - trips + np.floor(trips)) * (1 - np.floor(trips) / horizon)
    return float(extra + tooth * last)
