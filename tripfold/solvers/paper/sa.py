"""SA, simulated annealing: exchange a trip's longest package with one from another trip.

It starts from FES. The trips, by length, are cut into bands that are annealed side by side, each from hot
to cold in constant steps. Every sweep over the bands cuts them elsewhere and cools at least as slowly as the
one before, so there is a good plan whenever the search is stopped.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import Flag, Rng, below, expired, leaf, new_rng, uniform
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.paper.base import Cargo, PaperAlgorithm, example, leaders, stable_order
from tripfold.solvers.paper.fes import fit

BAND = 500  # packages
LEAST_TRIPS = 8  # in a band
COOLING_STEPS = 100
# Each sweep's moves per package and heat: few packages a trip need hot sweeps, many need cool ones.
# The last is repeated for as long as it shortens the plan by the fraction ENOUGH.
SWEEPS = (16, 0.1), (128, 0.3), (1024, 1.0), (4096, 0.2), (16_384, 1.0), (16_384, 0.2)
ENOUGH = 1e-3
PART_WORK = 12_000_000  # moves
BAND_WORK = 16_000  # what setting up a band costs, in moves


class Trips(NamedTuple):
    """A band's trips, each a list of ranks linked from the longest down. -1 ends a list."""

    trip: Indexes
    after: Ints
    first: Ints
    room: Ints  # [trip, size or weight or units]

    @classmethod
    def of(cls, cargo: Cargo, trip: Indexes) -> "Trips":
        count = int(trip.max()) + 1
        rooms = np.tile(np.array(cargo.limits), (count, 1))
        trips = cls(trip.copy(), np.full(len(trip), -1), np.full(count, -1), rooms)
        _board_all(cargo, trips)
        return trips


@leaf
def _board_all(cargo: Cargo, trips: Trips) -> None:
    for rank in range(len(trips.trip) - 1, -1, -1):
        _board(cargo, trips, rank, int(np.int64(trips.trip[rank])))


@leaf
def _board(cargo: Cargo, trips: Trips, rank: int, trip: int) -> int:
    """Returns the links followed, as `_alight` does: on a trip of thousands they are most of the work."""
    steps, before, after = 0, -1, trips.first[trip]
    while 0 <= after < rank:
        steps, before, after = steps + 1, after, trips.after[after]
    trips.trip[rank], trips.after[rank] = trip, after
    if before < 0:
        trips.first[trip] = rank
    else:
        trips.after[before] = rank
    trips.room[trip, 0] -= cargo.size[rank]
    trips.room[trip, 1] -= cargo.weight[rank]
    trips.room[trip, 2] -= 1
    return steps


@leaf
def _alight(cargo: Cargo, trips: Trips, rank: int) -> int:
    trip = trips.trip[rank]
    steps, before, at = 0, -1, trips.first[trip]
    while at != rank:
        steps, before, at = steps + 1, at, trips.after[at]
    if before < 0:
        trips.first[trip] = trips.after[rank]
    else:
        trips.after[before] = trips.after[rank]
    trips.room[trip, 0] += cargo.size[rank]
    trips.room[trip, 1] += cargo.weight[rank]
    trips.room[trip, 2] += 1
    return steps


@leaf
def _time(cargo: Cargo, rank: int) -> int:
    return int(cargo.time[rank]) if rank >= 0 else 0


@leaf
def _move(cargo: Cargo, trips: Trips, temperature: float, rng: Rng) -> tuple[int, int]:
    """Try one exchange. Returns the change in cost, and the links followed.

    Where the other trip has room for the longest package as it is, it is given for nothing in return;
    only so can a trip be saved.
    """
    one, other = below(rng, len(trips.first)), below(rng, len(trips.trip))
    longest, two = trips.first[one], int(np.int64(trips.trip[other]))
    if longest < 0 or one == two:
        return 0, 0
    size, weight, room = cargo.size[longest], cargo.weight[longest], trips.room
    given = (size <= room[two, 0]) & (weight <= room[two, 1]) & (room[two, 2] > 0)
    size, weight = size - cargo.size[other], weight - cargo.weight[other]
    fits = (-room[one, 0] <= size) & (size <= room[two, 0])
    fits &= (-room[one, 1] <= weight) & (weight <= room[two, 1])
    if not given | fits:
        return 0, 0
    leader = trips.first[two]
    stays = leader if given or leader != other else trips.after[leader]
    change = max(_time(cargo, trips.after[longest]), 0 if given else cargo.time[other]) - cargo.time[longest]
    change += max(_time(cargo, stays), cargo.time[longest]) - cargo.time[leader]
    if change > 0 and (change > 20 * temperature or uniform(rng) >= math.exp(-change / temperature)):
        return 0, 0
    steps = _alight(cargo, trips, longest) + _board(cargo, trips, longest, two)
    if not given:
        steps += _alight(cargo, trips, other) + _board(cargo, trips, other, one)
    return change, steps


@leaf
def _cool(cargo: Cargo, trips: Trips, best: Indexes, heat: float, moves: int, rng: Rng, flag: Flag) -> None:
    """Anneal from `heat` down to zero. `best` follows the trips after each step that ends no worse."""
    cost, least = 0, 0
    for step in range(COOLING_STEPS - 1, -1, -1):
        if expired(flag):
            return
        work = 0
        while work < moves // COOLING_STEPS:
            change, steps = _move(cargo, trips, heat * step / COOLING_STEPS, rng)
            cost += change
            work += 1 + steps // 8
        if cost <= least:
            least = cost
            for rank in range(len(best)):
                best[rank] = trips.trip[rank]


def anneal(cargo: Cargo, trip: Indexes, heat: float, moves: int, rng: Rng, flag: Flag) -> Indexes:
    """A plan no worse than `trip`, whose trips are numbered without a gap."""
    trips, best = Trips.of(cargo, trip), trip.copy()
    # A useful exchange costs about as much as neighbouring trips differ in length.
    lengths = cargo.time[trips.first]
    heat *= max(float(np.ptp(lengths)) / len(lengths), 0.3)
    _cool(cargo, trips, best, heat, moves, rng, flag)
    return best


class Sa(PaperAlgorithm):
    """Remembers the sweep, the packages it has passed and the total it began with; the plan is the best."""

    @classmethod
    def warm_up(cls) -> None:
        anneal(example(), fit(example()), 1.0, 0, new_rng(0), np.zeros(1, np.uint8))

    def first_state(self) -> State:
        best = self.scheduled(fit(self.cargo))
        total = self.total(best)
        return State(best, memory={"sweep": np.array([0, 0, total])}, fes=total)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        sweep, passed, _ = state.memory["sweep"].tolist()
        effort, _ = SWEEPS[min(sweep, len(SWEEPS) - 1)]
        leader = leaders(state.best.trip[self.order])
        ranks = stable_order(leader.astype(np.int64)).astype(np.int32)
        leader = leader[ranks]
        cuts = _cuts(np.flatnonzero(np.diff(leader, prepend=-1)), len(ranks), sweep)
        cuts = cuts[np.searchsorted(cuts, passed, side="right") - 1 :]
        each = max(1, PART_WORK // min(PART_WORK, effort * int(np.diff(cuts).max()) + BAND_WORK))
        bands = min(len(cuts) - 1, each * pace.parallel)
        parts = min(pace.parallel, bands)
        return [
            {
                "ranks": ranks[cuts[low] : cuts[high]],
                "leader": leader[cuts[low] : cuts[high]],
                "cuts": cuts[low : high + 1],
                "sweep": np.array(sweep),
            }
            for low, high in pairwise(bands * number // parts for number in range(parts + 1))
        ]

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        sweep = int(part["sweep"])
        effort, heat = SWEEPS[min(sweep, len(SWEEPS) - 1)]
        cuts, label = part["cuts"], part["leader"].copy()
        for low, high in pairwise((cuts - cuts[0]).tolist()):
            if budget.flag[0]:
                break
            by_rank = low + np.argsort(part["ranks"][low:high])
            names, trip = np.unique(label[by_rank], return_inverse=True)
            cargo, rng = (
                self.cargo.take(part["ranks"][by_rank]),
                new_rng(self.options.seed, sweep, low + cuts[0]),
            )
            moves = min(PART_WORK, max(effort * (high - low), COOLING_STEPS))
            label[by_rank] = names[anneal(cargo, trip.astype(np.int32), heat, moves, rng, budget.flag)]
        return {
            "ranks": part["ranks"],
            "label": label,
            "passed": np.array(-1 if budget.flag[0] else cuts[-1]),
        }

    def merge(self, state: State, results: list[Arrays]) -> State:
        label = leaders(state.best.trip[self.order])
        for result in results:
            label[result["ranks"]] = result["label"]
        best = self.scheduled(label)
        reached = [int(result["passed"]) for result in results]
        if min(reached) < 0:
            return replace(state, best=best)  # cut short: a resumed job anneals these bands again
        (sweep, _, before), passed = state.memory["sweep"].tolist(), reached[-1]
        if passed < len(label):
            return replace(state, best=best, memory={"sweep": np.array([sweep, passed, before])})
        total = self.total(best)
        done = sweep + 1 >= len(SWEEPS) and before - total <= ENOUGH * before
        return replace(state, best=best, memory={"sweep": np.array([sweep + 1, 0, total])}, done=done)


def _cuts(starts: Ints, count: int, sweep: int) -> Ints:
    """Where the bands begin and end among `count` packages, given where each trip starts."""
    width = max(LEAST_TRIPS, BAND * len(starts) // count)
    if len(starts) <= 1.2 * width:
        return np.array([0, count])
    # Steps of the golden ratio never put the cuts where they were before.
    offset = int(width * (0.25 + (sweep * 0.618 + 0.75) % 1))
    return np.concatenate([[0], starts[offset:-1:width], [count]])
