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
from tripfold.solvers.core.jit import Flag, Rng, below, expired, leaf, new_rng, uniform, whole
from tripfold.solvers.core.records import Records, zeros
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.core.schedule import stable_order
from tripfold.solvers.paper import tuning
from tripfold.solvers.paper.base import PaperAlgorithm, Ranked, example, leaders, load_of
from tripfold.solvers.paper.fes import fit
from tripfold.solvers.paper.room import RoomRecord, fits, minus, plus, read, write


class Position(NamedTuple):
    """What SA remembers. The plan is always the best one."""

    sweep: int
    passed: int  # the items whose bands this sweep has annealed
    total_before: int  # when the sweep began

    def memory(self) -> Arrays:
        return {"position": np.array(self)}

    @classmethod
    def of(cls, state: State) -> "Position":
        return cls._make(state.memory["position"].tolist())


class Trips(NamedTuple):
    """A band's trips, each a list of ranks linked from the longest down. -1 ends a list."""

    trip: Indexes
    after: Ints
    first: Ints
    room: Records[RoomRecord]

    @classmethod
    def of(cls, items: Ranked, trip: Indexes) -> "Trips":
        count = int(trip.max()) + 1
        rooms = zeros(RoomRecord, count)
        rooms["size"], rooms["weight"], rooms["units"] = items.limits
        trips = cls(trip.copy(), np.full(len(trip), -1), np.full(count, -1), rooms)
        _board_all(items, trips)
        return trips


@leaf
def _board_all(items: Ranked, trips: Trips) -> None:
    for rank in range(len(trips.trip) - 1, -1, -1):
        _board(items, trips, rank, whole(trips.trip[rank]))


@leaf
def _board(items: Ranked, trips: Trips, rank: int, trip: int) -> int:
    """Returns the links followed, as `_alight` does: on a trip of thousands they are most of the work."""
    steps, before, after = 0, -1, trips.first[trip]
    while 0 <= after < rank:
        steps, before, after = steps + 1, after, trips.after[after]
    trips.trip[rank], trips.after[rank] = trip, after
    if before < 0:
        trips.first[trip] = rank
    else:
        trips.after[before] = rank
    write(trips.room[trip], minus(read(trips.room[trip]), load_of(items, rank)))
    return steps


@leaf
def _alight(items: Ranked, trips: Trips, rank: int) -> int:
    trip = trips.trip[rank]
    steps, before, at = 0, -1, trips.first[trip]
    while at != rank:
        steps, before, at = steps + 1, at, trips.after[at]
    if before < 0:
        trips.first[trip] = trips.after[rank]
    else:
        trips.after[before] = trips.after[rank]
    write(trips.room[trip], plus(read(trips.room[trip]), load_of(items, rank)))
    return steps


@leaf
def _time(items: Ranked, rank: int) -> int:
    return int(items.time[rank]) if rank >= 0 else 0


@leaf
def _move(items: Ranked, trips: Trips, temperature: float, rng: Rng) -> tuple[int, int]:
    """Try one exchange. Returns the change in cost, and the links followed.

    Where the other trip has room for the longest package as it is, it is given for nothing in return;
    only so can a trip be saved.
    """
    one, other = below(rng, len(trips.first)), below(rng, len(trips.trip))
    longest, two = trips.first[one], whole(trips.trip[other])
    if longest < 0 or one == two:
        return 0, 0
    load, returned, room = load_of(items, longest), load_of(items, other), read(trips.room[two])
    given = fits(load, room)
    swappable = fits(minus(load, returned), room) & fits(minus(returned, load), read(trips.room[one]))
    if not given | swappable:
        return 0, 0
    leader = trips.first[two]
    stays = leader if given or leader != other else trips.after[leader]
    change = max(_time(items, trips.after[longest]), 0 if given else items.time[other]) - items.time[longest]
    change += max(_time(items, stays), items.time[longest]) - items.time[leader]
    if change > 0 and (
        change > tuning.HOPELESS * temperature or uniform(rng) >= math.exp(-change / temperature)
    ):
        return 0, 0
    steps = _alight(items, trips, longest) + _board(items, trips, longest, two)
    if not given:
        steps += _alight(items, trips, other) + _board(items, trips, other, one)
    return change, steps


@leaf
def _cool(items: Ranked, trips: Trips, best: Indexes, heat: float, moves: int, rng: Rng, flag: Flag) -> None:
    """Anneal from `heat` down to zero. `best` follows the trips after each step that ends no worse."""
    cost, least = 0, 0
    for step in range(tuning.COOLING_STEPS - 1, -1, -1):
        if expired(flag):
            return
        work = 0
        while work < moves // tuning.COOLING_STEPS:
            change, steps = _move(items, trips, heat * step / tuning.COOLING_STEPS, rng)
            cost += change
            work += 1 + steps // tuning.LINKS_PER_MOVE
        if cost <= least:
            least = cost
            for rank in range(len(best)):
                best[rank] = trips.trip[rank]


def anneal(items: Ranked, trip: Indexes, heat: float, moves: int, rng: Rng, flag: Flag) -> Indexes:
    """A plan no worse than `trip`, whose trips are numbered without a gap."""
    trips, best = Trips.of(items, trip), trip.copy()
    # A useful exchange costs about as much as neighbouring trips differ in length.
    lengths = items.time[trips.first]
    heat *= max(float(np.ptp(lengths)) / len(lengths), tuning.LEAST_DIFFERENCE)
    _cool(items, trips, best, heat, moves, rng, flag)
    return best


class Sa(PaperAlgorithm):
    @classmethod
    def warm_up(cls) -> None:
        anneal(example(), fit(example()), 1.0, 0, new_rng(0), np.zeros(1, np.uint8))

    def first_state(self) -> State:
        best = self.scheduled(fit(self.items))
        total = self.total(best)
        return State(best, memory=Position(0, 0, total).memory(), fes=total)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        sweep, passed, _ = Position.of(state)
        effort = _settings(sweep).moves
        leader = leaders(state.best.trip[self.order])
        ranks = stable_order(leader.astype(np.int64)).astype(np.int32)
        leader = leader[ranks]
        cuts = _cuts(np.flatnonzero(np.diff(leader, prepend=-1)), len(ranks), sweep)
        cuts = cuts[np.searchsorted(cuts, passed, side="right") - 1 :]
        each = max(
            1,
            tuning.SA_PART_WORK
            // min(tuning.SA_PART_WORK, effort * int(np.diff(cuts).max()) + tuning.BAND_WORK),
        )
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
        effort, heat = _settings(sweep)
        cuts, label = part["cuts"], part["leader"].copy()
        for low, high in pairwise((cuts - cuts[0]).tolist()):
            if budget.flag[0]:
                break
            by_rank = low + np.argsort(part["ranks"][low:high])
            names, trip = np.unique(label[by_rank], return_inverse=True)
            items, rng = (
                self.items.take(part["ranks"][by_rank]),
                new_rng(self.options.seed, sweep, low + cuts[0]),
            )
            moves = min(tuning.SA_PART_WORK, max(effort * (high - low), tuning.COOLING_STEPS))
            label[by_rank] = names[anneal(items, trip.astype(np.int32), heat, moves, rng, budget.flag)]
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
        (sweep, _, before), passed = Position.of(state), reached[-1]
        if passed < len(label):
            return replace(state, best=best, memory=Position(sweep, passed, before).memory())
        total = self.total(best)
        done = sweep + 1 >= len(tuning.SWEEPS) and before - total <= tuning.ENOUGH * before
        return replace(state, best=best, memory=Position(sweep + 1, 0, total).memory(), done=done)


def _settings(sweep: int) -> tuning.Sweep:
    return tuning.SWEEPS[min(sweep, len(tuning.SWEEPS) - 1)]


def _cuts(starts: Ints, count: int, sweep: int) -> Ints:
    """Where the bands begin and end among `count` packages, given where each trip starts."""
    width = max(tuning.LEAST_TRIPS, tuning.BAND * len(starts) // count)
    if len(starts) <= tuning.WIDEST_BAND * width:
        return np.array([0, count])
    # The first sweep's first band is a whole one.
    offset = int(width * (tuning.FIRST_SEAM + (sweep * tuning.SEAM_STEP + (1 - tuning.FIRST_SEAM)) % 1))
    return np.concatenate([[0], starts[offset:-1:width], [count]])
