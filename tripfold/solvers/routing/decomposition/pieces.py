"""Dividing a plan into pieces that can be searched independently, and putting them together again.

A piece has some of the trips, and for them stretches of their units' days. The stretches do not overlap,
so whatever each piece does within its own makes a valid whole.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.routing.core.measures import Timetable, departures, timetable
from tripfold.solvers.routing.core.network import Network, Stints
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.core.tours import Tours, carried, chained, take

# So many kinds of vehicle are offered to a piece for new trips, unless it has orders to place.
MOST_KINDS = 16
# The chance that a unit's free time goes to a random piece, and not to one that has a trip of it.
LEND_CHANCE = 0.15


class Piece(NamedTuple):
    stints: Stints
    tours: Tours
    left: Ints  # the items of each order that are this piece's to place


class _Cut(NamedTuple):
    piece: int
    stint: int
    rank: int
    opens: int
    closes: int
    max_trips: int
    trips: Sequence[int]


def divide(
    network: Network, whole: Piece, label: Ints, lefts: Sequence[Ints], spare: int, rng: np.random.Generator
) -> list[Piece]:
    """One piece for each of `lefts`, with the trips of its `label`; those labelled NONE stay as they are.

    Each piece is also offered the free time of about `spare` further units of each kind.
    """
    stints, tours, count = whole.stints, whole.tours, len(lefts)
    first = np.searchsorted(tours.stint, np.arange(len(stints.unit) + 1))
    clocked = network.clocked[stints.vehicle]
    table = timetable(network, stints, tours) if clocked.any() else Timetable(*(tours.size,) * 3)
    involved = np.unique(tours.stint[label != NONE])
    every_kind = any(left.any() for left in lefts)
    offered = _offered(network, whole, table, involved, spare * count, every_kind, rng)
    cuts: list[_Cut] = []
    for turn, stint in enumerate([*involved.tolist(), *offered.tolist()], int(rng.integers(count))):
        trips = range(first[stint], first[stint + 1])
        if clocked[stint]:
            cuts += _in_time(network, stints, stint, trips, label, table, turn % count, rng)
        else:
            cuts += _by_label(stints, stint, trips, label, count, turn % count)
    sizes = np.diff(first)
    return [
        _piece(whole, [cut for cut in cuts if cut.piece == number], sizes, left)
        for number, left in enumerate(lefts)
    ]


def _offered(
    network: Network,
    whole: Piece,
    table: Timetable,
    involved: Ints,
    most: int,
    every_kind: bool,
    rng: np.random.Generator,
) -> Ints:
    """Stints that can take another trip: of each kind some idle ones, and some of the least busy."""
    stints, tours = whole.stints, whole.tours
    trips = np.bincount(tours.stint, minlength=len(stints.unit))
    free = trips < stints.max_trips
    free[involved] = False
    kind = network.kind[stints.vehicle]
    if not every_kind and len(kinds := np.unique(kind[free])) > MOST_KINDS:
        free &= np.isin(kind, rng.choice(kinds, MOST_KINDS, replace=False))
    candidates = np.flatnonzero(free)
    busy = np.bincount(tours.stint, table.duration, len(trips))[candidates]
    family = 2 * kind[candidates] + (trips[candidates] > 0)
    order = np.lexsort((busy * rng.uniform(1, 2, len(busy)), family))
    family = family[order]
    return candidates[order[np.arange(len(order)) - np.searchsorted(family, family) < most]]


def _by_label(
    stints: Stints, stint: int, trips: range, label: Ints, count: int, owner: int
) -> Iterator[_Cut]:
    """No clock binds the unit, so every piece may have all of its day."""
    share, rest = divmod(int(stints.max_trips[stint]) - len(trips), count)
    for piece in range(count):
        own = (trips.start + np.flatnonzero(label[trips.start : trips.stop] == piece)).tolist()
        if most := len(own) + share + rest * (piece == owner):
            yield _Cut(piece, stint, 2 * trips.start, stints.opens[stint], stints.closes[stint], most, own)


def _in_time(
    network: Network,
    stints: Stints,
    stint: int,
    trips: range,
    label: Ints,
    table: Timetable,
    owner: int,
    rng: np.random.Generator,
) -> Iterator[_Cut]:
    """Runs of one piece's trips. One gap has all the slack: trips before it leave early, the rest late."""
    labels, turnaround = (
        label[trips.start : trips.stop].tolist(),
        int(network.vehicles["turnaround"][stints.vehicle[stint]]),
    )
    span = slice(trips.start, trips.stop)
    ready = [stints.opens[stint], *(table.earliest[span] + table.duration[span] + turnaround).tolist()]
    due = [*table.latest[span].tolist(), stints.closes[stint] + turnaround]
    chosen = [at for at, piece in enumerate(labels) if piece != NONE]
    spare = int(stints.max_trips[stint]) - len(labels)
    if chosen and not (spare and rng.random() < LEND_CHANCE):
        gap = chosen[rng.integers(len(chosen))]
        owner = labels[gap]
    else:
        gap = int(((np.array(due) - ready) * rng.uniform(1, 2, len(due))).argmax()) if labels else 0
    labels.insert(gap, owner)
    bounds = ready[: gap + 1] + due[gap:]
    runs = [(piece, len(list(run))) for piece, run in groupby(labels)]
    share, rest = divmod(spare, sum(piece != NONE for piece, _ in runs))
    end = 0
    for piece, length in runs:
        at, end = end, end + length
        if piece != NONE:
            own = trips[at - (at > gap) : end - (end > gap)]
            most = len(own) + share + rest * (at <= gap < end)
            rank = 2 * (trips.start + at - (at > gap)) + (len(own) > 0)
            yield _Cut(piece, stint, rank, bounds[at], bounds[end] - turnaround, most, own)


def _piece(whole: Piece, cuts: list[_Cut], sizes: Ints, left: Ints) -> Piece:
    figures = np.array(
        [(c.stint, c.rank, c.opens, c.closes, c.max_trips, len(c.trips)) for c in cuts], np.int64
    )
    parent, rank, opens, closes, max_trips, trips = figures.reshape(-1, 6).T.copy()
    # Only a piece that has all of a unit's trips can save its fixed cost.
    fixed_cost = whole.stints.fixed_cost[parent] * (trips == sizes[parent])
    stints = Stints(
        whole.stints.unit[parent],
        whole.stints.vehicle[parent],
        opens,
        closes,
        max_trips,
        fixed_cost,
        parent,
        rank,
    )
    tours = take(whole.tours, np.array([trip for cut in cuts for trip in cut.trips], np.int64))
    return Piece(stints, tours._replace(stint=np.repeat(np.arange(len(cuts)), trips)), left)


def pinned(network: Network, whole: Piece) -> Piece:
    """For a re-plan: `whole`, with each stint cut where an earlier trip starts.

    A package moves when its trip's start does, which the kernels do not price. Within these cuts no trip
    can leave sooner or delay the next.
    """
    stints, (tours, start) = whole.stints, departures(network, whole.stints, whole.tours)
    first = np.searchsorted(tours.stint, np.arange(len(stints.unit) + 1))
    turnaround, cuts = network.vehicles["turnaround"][stints.vehicle], list[_Cut]()
    for stint, (begin, end) in enumerate(pairwise(first.tolist())):
        pins = [trip for trip in range(begin, end) if tours.origin[trip] != NONE]
        opens = [stints.opens[stint], *start[pins]]
        closes = [*(start[pins] - turnaround[stint]), stints.closes[stint]]
        runs = [
            (range(*ends), hours)
            for ends, *hours in zip(pairwise([begin, *pins, end]), opens, closes, strict=True)
            if ends[0] < ends[1] or hours[0] < hours[1] or not pins
        ]
        share, rest = divmod(int(stints.max_trips[stint]) - (end - begin), len(runs))
        for rank, (own, (since, until)) in enumerate(runs):
            most = len(own) + share + rest * (rank == len(runs) - 1)
            cuts.append(_Cut(0, stint, rank, since, until, most, own))
    return _piece(whole._replace(tours=tours), cuts, np.diff(first), whole.left)


def rejoined(whole: Tours, staying: Ints, pieces: Sequence[tuple[Stints, Tours]]) -> Tours:
    """The trips of `whole` that stayed, and those of its pieces, each in its place in its day."""
    tours = chained(
        [take(whole, staying), *(own._replace(stint=stints.parent[own.stint]) for stints, own in pieces)]
    )
    rank = np.concatenate([2 * staying + 1, *(stints.rank[own.stint] for stints, own in pieces)])
    return take(tours, np.lexsort((rank, tours.stint)))


def replaced(whole: Piece, label: Ints, piece: Piece, tours: Tours) -> Piece:
    """`whole`, with `tours` for those of its only piece."""
    left = whole.left + carried(piece.tours, len(whole.left)) - carried(tours, len(whole.left))
    return Piece(
        whole.stints, rejoined(whole.tours, np.flatnonzero(label == NONE), [(piece.stints, tours)]), left
    )
