"""BDP, backward dynamic programming: plan small subsets exactly, and merge them over many sweeps.

A sweep cuts the pool of packages, by falling time, into subsets and solves each on its own. That leaves
a half-empty trip in most of them, so only the fullest trips are kept; the packages of the others are the
next sweep's pool. The plan does not depend on how the subsets are shared out among parts and rounds.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tripfold.model.documents import Arrays
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.paper import tuning
from tripfold.solvers.paper.base import PaperAlgorithm, Ranked, example, load_of
from tripfold.solvers.paper.fes import fit
from tripfold.solvers.paper.room import HUGE, fits, minus
from tripfold.solvers.paper.subsets import MEMBERS, Rates, Tables, share, solve_subset

START, END = range(2)  # the columns of an array of subsets


def fill_rates(items: Ranked) -> Rates:
    """The scarcer dimension counts for more."""
    limits = np.array(items.limits, np.float64)
    needed = np.array([items.size.sum(), items.weight.sum(), len(items.time)]) / limits
    return Rates._make((needed / needed.sum() / limits).tolist())


def cut(items: Ranked) -> Indexes:
    """The start and the end of each subset."""
    if len(items.time) <= MEMBERS:
        return np.array([[0, len(items.time)]], np.int32)
    subsets = np.empty((len(items.time) // tuning.SUBSET + 1, 2), np.int32)
    return subsets[: _cut(items, subsets)]


@leaf
def _cut(items: Ranked, subsets: Indexes) -> int:
    count, start, held = 0, 0, 0.0
    for end in range(1, len(items.time) + 1):
        held += share(items, end - 1)
        if (end - start >= tuning.SUBSET and held >= tuning.LEAST_SHARE) or end == len(items.time):
            subsets[count, START], subsets[count, END] = start, end
            count, start, held = count + 1, end, 0.0
    return count


@leaf
def _next_fit(items: Ranked, leader: Indexes) -> None:
    first, room = 0, items.limits
    for rank in range(len(leader)):
        if not fits(load_of(items, rank), room):
            first, room = rank, items.limits
        leader[rank], room = first, minus(room, load_of(items, rank))


def solve_subsets(items: Ranked, subsets: Indexes, rates: Rates, most_work: int, flag: Flag) -> Indexes:
    """Each item's leader, for as many of these adjoining subsets as the work and the time allow."""
    member, leader = np.empty((2, len(items.time)), np.int32)
    return leader[
        : _solve_subsets(items, subsets, rates, Tables.new(len(leader)), member, leader, most_work, flag)
    ]


@leaf
def _solve_subsets(
    items: Ranked,
    subsets: Indexes,
    rates: Rates,
    tables: Tables,
    member: Indexes,
    leader: Indexes,
    most_work: int,
    flag: Flag,
) -> int:
    work, end = 0, 0
    for number in range(len(subsets)):
        if work >= most_work or expired(flag):
            break
        start, end = subsets[number, START], subsets[number, END]
        subset = Ranked(items.size[start:end], items.weight[start:end], items.time[start:end], items.limits)
        work += solve_subset(subset, rates, tables, member[start:end], leader[start:end])
        for rank in range(start, end):
            leader[rank] += start
    return end


def unkept(items: Ranked, leader: Indexes, rates: Rates) -> NDArray[np.bool_]:
    """The items that go back to the pool."""
    leaders = np.flatnonzero(leader == np.arange(len(leader)))
    fill = rates.size * items.size + rates.weight * items.weight + rates.units
    # A package carried further than it needs to go wastes as much as empty space does.
    used = (items.time + 1e-9) / (items.time[leader] + 1e-9)
    fills = np.bincount(leader, fill * used)[leaders]
    again = np.ones(len(leader), np.bool_)
    again[leaders[np.argsort(-fills, kind="stable")[: max(1, int(tuning.KEPT * len(leaders)))]]] = False
    return again[leader]


def sweep_to_end(items: Ranked, rates: Rates, flag: Flag) -> Indexes | None:
    """Each item's leader after all the sweeps, or None if the time ran out."""
    pool = np.arange(len(items.time), dtype=np.int32)
    final = pool.copy()
    while True:
        pooled = items.take(pool)
        subsets = cut(pooled)
        leader = solve_subsets(pooled, subsets, rates, HUGE, flag)
        if len(leader) < len(pool):
            return None
        final[pool] = pool[leader]
        if len(subsets) == 1:
            return final
        pool = pool[unkept(pooled, leader, rates)]


def next_fit(items: Ranked) -> Indexes:
    """Each item's leader, if the time order is simply cut wherever the vehicle is full."""
    leader = np.empty(len(items.time), np.int32)
    _next_fit(items, leader)
    return leader


class Bdp(PaperAlgorithm):
    """Remembers each rank's `leader` after the last sweep, and the ranks in the `pool`.

    `found` is the leader that this sweep has found for each of the pool, as an index into it, or -1.
    """

    @classmethod
    def warm_up(cls) -> None:
        items = example()
        fit(items)
        next_fit(items)
        several_subsets = items.take(np.repeat(np.arange(len(items.time)), MEMBERS // len(items.time) + 1))
        sweep_to_end(several_subsets, fill_rates(items), np.zeros(1, np.uint8))

    @cached_property
    def _rates(self) -> Rates:
        return fill_rates(self.items)

    def first_state(self) -> State:
        leader = next_fit(self.items)
        memory = _new_sweep(leader, np.arange(len(leader), dtype=np.int32))
        # FES is only the yardstick that every plan reports; BDP takes nothing from it.
        return State(self.scheduled(leader), memory=memory, fes=self.total(self.scheduled(fit(self.items))))

    def _is_last(self, pool: Indexes) -> bool:
        least, most = tuning.LEAST_SMALL_POOL, tuning.MOST_SMALL_POOL
        return (
            len(pool) <= min(max(least, len(self.instance) // tuning.SMALL_POOL_DIVISOR), most)
            or len(cut(self.items.take(pool))) == 1
        )

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        pool = state.memory["pool"]
        if self._is_last(pool):
            return [{"ranks": pool, "places": np.arange(len(pool), dtype=np.int32)}]
        subsets = cut(self.items.take(pool))
        waiting = subsets[state.memory["found"][subsets[:, START]] < 0][: tuning.MOST_SUBSETS * pace.parallel]
        parts = []
        for chosen in np.array_split(
            waiting, max(1, min(pace.parallel, len(waiting) // tuning.LEAST_SUBSETS))
        ):
            sizes = chosen[:, END] - chosen[:, START]
            ends = np.cumsum(sizes, dtype=np.int32)
            places = np.arange(ends[-1], dtype=np.int32) + np.repeat(chosen[:, END] - ends, sizes)
            parts.append(
                {"ranks": pool[places], "places": places, "subsets": np.stack([ends - sizes, ends], 1)}
            )
        return parts

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        """A part is short however hard its subsets are; the next round takes what it left."""
        items, places = self.items.take(part["ranks"]), part["places"]
        if "subsets" in part and self.options.max_iterations is None:
            with budget.slice(tuning.BDP_PART_SECONDS) as turn:
                leader = solve_subsets(items, part["subsets"], self._rates, HUGE, turn.flag)
        elif "subsets" in part:
            leader = solve_subsets(items, part["subsets"], self._rates, tuning.BDP_PART_WORK, budget.flag)
        elif (final := sweep_to_end(items, self._rates, budget.flag)) is not None:
            leader = final
        else:
            leader = places[:0]
        return {"places": places[: len(leader)], "found": places[leader]}

    def merge(self, state: State, results: list[Arrays]) -> State:
        pool, found, leader = (
            state.memory["pool"],
            state.memory["found"].copy(),
            state.memory["leader"].copy(),
        )
        for result in results:
            found[result["places"]] = result["found"]
        solved = found >= 0
        if not solved.all():
            # New trips take new names: what remains of an old one may still go by its leader's.
            leader[pool[solved]] = len(leader) + found[solved]
            return self.improved(
                replace(state, memory=state.memory | {"found": found}), self.scheduled(leader)
            )
        leader[pool] = pool[found]
        state = self.improved(state, self.scheduled(leader))
        if self._is_last(pool):
            return replace(state, memory={}, done=True)
        pool = pool[unkept(self.items.take(pool), found, self._rates)]
        return replace(state, memory=_new_sweep(leader, pool))


def _new_sweep(leader: Indexes, pool: Indexes) -> Arrays:
    return {"leader": leader, "pool": pool, "found": np.full(len(pool), -1, np.int32)}
