"""PFES, partial FES: hold back the k smallest packages, run FES on the rest, then add them; best of all k.

A trip's load depends only on the trips before it, so each trip is filled from the large packages and at
once from the held ones. The cost so far is then final, and a k that cannot win is abandoned early.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.core.schedule import stable_order
from tripfold.solvers.paper import tuning
from tripfold.solvers.paper.base import PaperAlgorithm, Ranked, example
from tripfold.solvers.paper.fes import fit
from tripfold.solvers.paper.stock import NONE, Stock, new_stock, put, summarise, take

# Far above the rounding error of the sums in the bound, so that no winning k is abandoned.
MARGIN = 1e-7


class Areas(NamedTuple):
    """Sums over items of the time times the load."""

    size: float
    weight: float
    units: float


class Trials(NamedTuple):
    """What every k starts from."""

    items: Ranked
    stock: Stock
    smaller: Indexes  # how many items are held back before this one
    areas: Areas

    @classmethod
    def of(cls, items: Ranked, key: Ints) -> "Trials":
        smaller = np.empty(len(key), np.int32)
        smaller[stable_order(key)] = np.arange(len(key))
        time: Floats = items.time.astype(np.float64)
        areas = Areas(float((time * items.size).sum()), float((time * items.weight).sum()), float(time.sum()))
        return cls(items, new_stock(items.size, items.weight), smaller, areas)


def coarse_to_fine(count: int) -> Ints:
    """Every k from 1 to count - 1, halving the step each time. k = 0 and k = count are FES."""
    steps = [2**power for power in reversed(range(count.bit_length()))]
    return np.concatenate([np.arange(step, count, 2 * step) for step in steps])


def best_of(trials: Trials, ks: Ints, to_beat: int, flag: Flag) -> Arrays:
    """The first k whose cost, service aside, is the least and below `to_beat`; nothing if there is none."""
    large, held, trip = trials.stock.copy(), trials.stock.copy(), np.empty_like(trials.smaller)
    best: Arrays = {}
    for k in ks.tolist():
        if flag[0]:
            break
        _deal(trials.stock, trials.smaller, k, large, held)
        cost = _load_trips(trials.items, trials.areas, large, held, to_beat, trip, flag)
        if cost < to_beat:
            to_beat, best = cost, {"cost": np.array(cost), "k": np.array(k), "trip": trip.copy()}
    return best


@leaf
def _deal(stock: Stock, smaller: Indexes, k: int, large: Stock, held: Stock) -> None:
    """Deal the items of each leaf to the same leaf of `large` or `held`."""
    for index in range(len(stock.nodes)):
        node = stock.nodes[index]
        if node.left:
            continue
        large_end, held_end = node.head, node.head
        for at in range(node.head, node.end):
            slot = stock.slots[at]
            put(large.slots[large_end], slot)
            put(held.slots[held_end], slot)
            large_end += smaller[slot.rank] >= k
            held_end += smaller[slot.rank] < k
        large.nodes[index].head, large.nodes[index].end = node.head, large_end
        held.nodes[index].head, held.nodes[index].end = node.head, held_end
    summarise(large)
    summarise(held)


@leaf
def _load_trips(
    items: Ranked,
    areas: Areas,
    large: Stock,
    held: Stock,
    to_beat: int,
    trip: Indexes,
    flag: Flag,
) -> int:
    """Empty both stocks into `trip` and return the cost, or give up and return `to_beat`."""
    size_area, weight_area, unit_area = areas
    most_size, most_weight, most_units = items.limits
    cost, number = 0, 0
    while large.nodes[0].rank != NONE or held.nodes[0].rank != NONE:
        room, longest = items.limits, 0
        for stock in (large, held):
            while True:
                rank, left = take(stock, room)
                if rank == NONE:
                    break
                time = items.time[rank]
                size_area -= float(time) * (room.size - left.size)
                weight_area -= float(time) * (room.weight - left.weight)
                unit_area -= time
                trip[rank], room, longest = number, left, max(longest, time)
        cost += longest
        number += 1
        rest = max(size_area / most_size, weight_area / most_weight, unit_area / most_units)
        if cost + rest >= to_beat * (1 + MARGIN) or expired(flag):
            return to_beat
    return cost


class Pfes(PaperAlgorithm):
    """Remembers how many values of k have been tried. Of equally good ones, the first tried wins."""

    @classmethod
    def warm_up(cls) -> None:
        items = example()
        fit(items)
        best_of(Trials.of(items, items.size), coarse_to_fine(len(items.time)), 0, np.zeros(1, np.uint8))

    @cached_property
    def _trials(self) -> Trials:
        items = self.instance.items
        key = items.size if self.options.pfes_key == "size" else items.weight
        return Trials.of(self.items, key[self.order])

    @cached_property
    def _ks(self) -> Ints:
        return coarse_to_fine(len(self.instance))

    def first_state(self) -> State:
        best = self.scheduled(fit(self.items))
        return State(best, memory={"tried": np.array(0)}, done=not len(self._ks), fes=self.total(best))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        count, tried = len(self.instance), int(state.memory["tried"])
        work = min(
            tuning.PFES_MOST_WORK,
            max(tuning.PFES_LEAST_WORK, count * count // (tuning.PFES_ROUNDS * pace.parallel)),
        )
        each = max(1, work // count)
        ks = self._ks[tried : tried + each * pace.parallel]
        parts = min(pace.parallel, -(-len(ks) // max(1, tuning.PFES_LEAST_WORK // count)))
        to_beat = np.array(self.total(state.best) - self.instance.items.service.sum())
        # Dealt in turn, as neighbouring values of k take about as long.
        return [{"ks": ks[first::parts].copy(), "to_beat": to_beat} for first in range(parts)]

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        if budget.expired:
            return {"tried": np.array(0)}
        best = best_of(self._trials, part["ks"], int(part["to_beat"]), budget.flag)
        return best | {"tried": np.array(0 if budget.flag[0] else len(part["ks"]))}

    def merge(self, state: State, results: list[Arrays]) -> State:
        # A round that was cut short counts for nothing, so that a resumed job skips no k.
        counts = [int(result["tried"]) for result in results]
        tried = int(state.memory["tried"]) + (sum(counts) if all(counts) else 0)
        state = replace(state, memory={"tried": np.array(tried)}, done=tried == len(self._ks))
        found = [result for result in results if "trip" in result]
        return self.improved(state, self.scheduled(min(found, key=_precedence)["trip"])) if found else state


def _precedence(result: Arrays) -> tuple[int, int, int]:
    """By cost, then in the order of `coarse_to_fine`, whichever part tried it."""
    cost, k = int(result["cost"]), int(result["k"])
    return cost, -(k & -k), k
