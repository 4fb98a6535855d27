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
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.paper.base import Cargo, PaperAlgorithm, example
from tripfold.solvers.paper.fes import fit
from tripfold.solvers.paper.stock import HUGE
from tripfold.solvers.paper.subsets import MEMBERS, Tables, share, solve_subset

SUBSET = 14  # packages; two more take four times as long, for plans 0.6% shorter
KEPT = 0.3  # of a sweep's trips
# Subsets of tiny packages grow until they take this much of a vehicle, or there would be nothing to choose.
LEAST_SHARE = 1.5
# One part sees a small pool through all its sweeps, as a round costs time in proportion to the whole input.
SMALL_POOL = 256, 4000  # the least and the most that count as small
LEAST_SUBSETS = 16  # in a part
MOST_SUBSETS = 16_384
PART_SECONDS = 1.2
PART_WORK = 15_000_000  # steps of the DP, in place of seconds when rounds must be the same everywhere


def prices_of(cargo: Cargo) -> Floats:
    """What a unit of size, weight and count adds to a trip's fill. The scarcer measure counts for more."""
    limits = np.array(cargo.limits, np.float64)
    needed = np.array([cargo.size.sum(), cargo.weight.sum(), len(cargo.time)]) / limits
    prices: Floats = needed / needed.sum() / limits
    return prices


def cut(cargo: Cargo) -> Indexes:
    """The start and the end of each subset."""
    if len(cargo.time) <= MEMBERS:
        return np.array([[0, len(cargo.time)]], np.int32)
    bounds = np.empty((len(cargo.time) // SUBSET + 1, 2), np.int32)
    return bounds[: _cut(cargo, bounds)]


@leaf
def _cut(cargo: Cargo, bounds: Indexes) -> int:
    count, start, held = 0, 0, 0.0
    for end in range(1, len(cargo.time) + 1):
        held += share(cargo, end - 1)
        if (end - start >= SUBSET and held >= LEAST_SHARE) or end == len(cargo.time):
            bounds[count, 0], bounds[count, 1] = start, end
            count, start, held = count + 1, end, 0.0
    return count


@leaf
def _next_fit(cargo: Cargo, leader: Indexes) -> None:
    first, size, weight, units = 0, 0, 0, 0
    for rank in range(len(leader)):
        if cargo.size[rank] > size or cargo.weight[rank] > weight or not units:
            first, (size, weight, units) = rank, cargo.limits
        leader[rank], size, weight, units = (
            first,
            size - cargo.size[rank],
            weight - cargo.weight[rank],
            units - 1,
        )


def solve_subsets(cargo: Cargo, bounds: Indexes, prices: Floats, most_work: int, flag: Flag) -> Indexes:
    """Each item's leader, for as many of these adjoining subsets as the work and the time allow."""
    member, leader = np.empty((2, len(cargo.time)), np.int32)
    return leader[
        : _solve_subsets(cargo, bounds, prices, Tables.new(len(leader)), member, leader, most_work, flag)
    ]


@leaf
def _solve_subsets(
    cargo: Cargo,
    bounds: Indexes,
    prices: Floats,
    tables: Tables,
    member: Indexes,
    leader: Indexes,
    most_work: int,
    flag: Flag,
) -> int:
    work, end = 0, 0
    for number in range(len(bounds)):
        if work >= most_work or expired(flag):
            break
        start, end = bounds[number, 0], bounds[number, 1]
        subset = Cargo(cargo.size[start:end], cargo.weight[start:end], cargo.time[start:end], cargo.limits)
        work += solve_subset(subset, prices, tables, member[start:end], leader[start:end])
        for rank in range(start, end):
            leader[rank] += start
    return end


def unkept(cargo: Cargo, leader: Indexes, prices: Floats) -> NDArray[np.bool_]:
    """The items that go back to the pool."""
    leaders = np.flatnonzero(leader == np.arange(len(leader)))
    fill = prices[0] * cargo.size + prices[1] * cargo.weight + prices[2]
    # A package carried further than it needs to go wastes as much as empty space does.
    used = (cargo.time + 1e-9) / (cargo.time[leader] + 1e-9)
    fills = np.bincount(leader, fill * used)[leaders]
    again = np.ones(len(leader), np.bool_)
    again[leaders[np.argsort(-fills, kind="stable")[: max(1, int(KEPT * len(leaders)))]]] = False
    return again[leader]


def sweep_to_end(cargo: Cargo, prices: Floats, flag: Flag) -> Indexes | None:
    """Each item's leader after all the sweeps, or None if the time ran out."""
    pool = np.arange(len(cargo.time), dtype=np.int32)
    final = pool.copy()
    while True:
        pooled = cargo.take(pool)
        bounds = cut(pooled)
        leader = solve_subsets(pooled, bounds, prices, HUGE, flag)
        if len(leader) < len(pool):
            return None
        final[pool] = pool[leader]
        if len(bounds) == 1:
            return final
        pool = pool[unkept(pooled, leader, prices)]


def next_fit(cargo: Cargo) -> Indexes:
    """Each item's leader, if the time order is simply cut wherever the vehicle is full."""
    leader = np.empty(len(cargo.time), np.int32)
    _next_fit(cargo, leader)
    return leader


class Bdp(PaperAlgorithm):
    """Remembers each rank's `leader` after the last sweep, and the ranks in the `pool`.

    `found` is the leader that this sweep has found for each of the pool, as an index into it, or -1.
    """

    @classmethod
    def warm_up(cls) -> None:
        cargo = example()
        fit(cargo)
        next_fit(cargo)
        sweep_to_end(cargo.take(np.repeat(np.arange(5), 4)), prices_of(cargo), np.zeros(1, np.uint8))

    @cached_property
    def _prices(self) -> Floats:
        return prices_of(self.cargo)

    def first_state(self) -> State:
        leader = next_fit(self.cargo)
        memory = _new_sweep(leader, np.arange(len(leader), dtype=np.int32))
        # FES is only the yardstick that every plan reports; BDP takes nothing from it.
        return State(self.scheduled(leader), memory=memory, fes=self.total(self.scheduled(fit(self.cargo))))

    def _is_last(self, pool: Indexes) -> bool:
        least, most = SMALL_POOL
        return (
            len(pool) <= min(max(least, len(self.instance) // 24), most)
            or len(cut(self.cargo.take(pool))) == 1
        )

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        pool = state.memory["pool"]
        if self._is_last(pool):
            return [{"ranks": pool, "places": np.arange(len(pool), dtype=np.int32)}]
        bounds = cut(self.cargo.take(pool))
        waiting = bounds[state.memory["found"][bounds[:, 0]] < 0][: MOST_SUBSETS * pace.parallel]
        parts = []
        for chosen in np.array_split(waiting, max(1, min(pace.parallel, len(waiting) // LEAST_SUBSETS))):
            sizes = chosen[:, 1] - chosen[:, 0]
            ends = np.cumsum(sizes, dtype=np.int32)
            places = np.arange(ends[-1], dtype=np.int32) + np.repeat(chosen[:, 1] - ends, sizes)
            parts.append(
                {"ranks": pool[places], "places": places, "bounds": np.stack([ends - sizes, ends], 1)}
            )
        return parts

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        """A part is short however hard its subsets are; the next round takes what it left."""
        cargo, places = self.cargo.take(part["ranks"]), part["places"]
        if "bounds" in part and self.options.max_iterations is None:
            with budget.slice(PART_SECONDS) as turn:
                leader = solve_subsets(cargo, part["bounds"], self._prices, HUGE, turn.flag)
        elif "bounds" in part:
            leader = solve_subsets(cargo, part["bounds"], self._prices, PART_WORK, budget.flag)
        elif (final := sweep_to_end(cargo, self._prices, budget.flag)) is not None:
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
        pool = pool[unkept(self.cargo.take(pool), found, self._prices)]
        return replace(state, memory=_new_sweep(leader, pool))


def _new_sweep(leader: Indexes, pool: Indexes) -> Arrays:
    return {"leader": leader, "pool": pool, "found": np.full(len(pool), -1, np.int32)}
