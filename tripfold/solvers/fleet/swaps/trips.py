"""The moves of whole trips, which change no length but where and when they run; and a new trip."""

import math
from typing import NamedTuple

from tripfold.solvers.core.jit import below, inlined, leaf, uniform
from tripfold.solvers.fleet.swaps import tuning
from tripfold.solvers.fleet.swaps.edits import alight, board, made, no_item, overload_on, retime, summarise
from tripfold.solvers.fleet.swaps.records import DRAWS, Plan, Trip


class Run(NamedTuple):
    """Trips in a row."""

    stint: int
    first: int
    end: int


@inlined
def _overrun_change(p: Plan, number: int, row: int, trips: int) -> float:
    """In penalties, if the stint had the order that a row proposes."""
    stint = p.stints[number]
    ready, total = stint.opens, 0
    for place in range(trips):
        ready, overrun = made(stint, p.trips[p.order[row, place]], ready)
        total += overrun
    return stint.penalty * (total - stint.overrun)


@inlined
def _copy(p: Plan, run: Run, row: int, place: int) -> int:
    for at in range(run.first, run.end):
        p.order[row, place + at - run.first] = p.order[run.stint, at]
    return place + run.end - run.first


@inlined
def _adopt(p: Plan, number: int, row: int, trips: int) -> None:
    p.stints[number].trips = _copy(p, Run(row, 0, trips), number, 0)
    retime(p, number)


@inlined
def _replaced(p: Plan, old: Run, new: Run, row: int) -> tuple[float, int]:
    """Propose one run in the place of another. Returns the change in penalties, and the stint's trips."""
    stint, change = p.stints[old.stint], 0.0
    if stint.trips - (old.end - old.first) + new.end - new.first > stint.max_trips:
        return math.inf, 0
    if stint.vehicle != p.stints[new.stint].vehicle:
        for place in range(new.first, new.end):
            trip = p.trips[p.order[new.stint, place]]
            if not trip.vehicles >> stint.vehicle & 1:
                return math.inf, 0
            change += trip.penalty * (overload_on(p, trip, stint) - trip.overload)
            change -= trip.time * (stint.liking - p.stints[new.stint].liking)
    trips = _copy(p, new, row, _copy(p, Run(old.stint, 0, old.first), row, 0))
    trips = _copy(p, Run(old.stint, old.end, stint.trips), row, trips)
    return change + _overrun_change(p, old.stint, row, trips), trips


@inlined
def _reorder(p: Plan, number: int, place: int, threshold: float) -> None:
    """Swap a trip with another of its stint, or move it to that one's place."""
    row, trips = len(p.stints), p.stints[number].trips
    other, t = below(p.rng, trips), p.order[number, place]
    _copy(p, Run(number, 0, trips), row, 0)
    if uniform(p.rng) < 0.5:
        p.order[row, place] = p.order[number, other]
    else:
        _copy(p, Run(number, place + 1, max(place, other) + 1), row, place)
        _copy(p, Run(number, min(place, other), place), row, other + 1)
    p.order[row, other] = t
    if _overrun_change(p, number, row, trips) <= threshold:
        _adopt(p, number, row, trips)


@inlined
def _runs(p: Plan, trip: Trip, place: int, number: int) -> tuple[Run, Run]:
    """From a trip on, and in another stint: at about the same time, or anywhere."""
    own, other, at = p.stints[trip.stint].trips, p.stints[number].trips, 0
    if uniform(p.rng) < 0.5:
        at = below(p.rng, other + 1)
    else:
        while at < other and p.trips[p.order[number, at]].ready + trip.time // 2 < trip.ready:
            at += 1
    kind, given, taken = uniform(p.rng), 1, 1
    if kind < tuning.RELOCATE:
        taken = 0
    elif kind < tuning.SWAP_TAILS:
        given, taken = own, other
    elif kind < tuning.SWAP_RUNS:
        given, taken = 1 + below(p.rng, 2), 1 + below(p.rng, 2)
    return Run(trip.stint, place, min(place + given, own)), Run(number, at, min(at + taken, other))


@inlined
def move_trip(p: Plan, i: int, temperature: float) -> None:
    """Try an item's trip elsewhere, alone or with those that follow it."""
    t = p.items[i].trip
    trip, place, row = p.trips[t], 0, len(p.stints)
    number = p.trips[p.items[below(p.rng, no_item(p))].trip].stint
    number = below(p.rng, len(p.stints)) if uniform(p.rng) < tuning.ANY_STINT_CHANCE else number
    if not trip.vehicles >> p.stints[number].vehicle & 1:
        return
    while p.order[trip.stint, place] != t:
        place += 1
    threshold = temperature * p.exponential[below(p.rng, DRAWS)]
    if number == trip.stint:
        _reorder(p, number, place, threshold)
        return
    mine, theirs = _runs(p, trip, place, number)
    change, their_trips = _replaced(p, theirs, mine, row)
    own = p.stints[trip.stint]
    if change > threshold + trip.penalty * trip.overload + own.penalty * own.overrun:
        return
    more, my_trips = _replaced(p, mine, theirs, row + 1)
    if change + more <= threshold:
        _adopt(p, theirs.stint, row, their_trips)
        _adopt(p, mine.stint, row + 1, my_trips)


@leaf
def _stint_energy(p: Plan, number: int) -> float:
    stint = p.stints[number]
    energy = stint.penalty * stint.overrun
    for place in range(stint.trips):
        trip = p.trips[p.order[number, place]]
        energy += trip.time + trip.penalty * trip.overload
    return energy


@leaf
def _shift(p: Plan, i: int, t: int) -> None:
    source, target = p.trips[p.items[i].trip], p.trips[t]
    alight(p, i)
    board(p, i, t)
    summarise(p, source)
    summarise(p, target)
    retime(p, source.stint)
    retime(p, target.stint)


@leaf
def open_trip(p: Plan, i: int, spare: int, allowance: float) -> None:
    """Try the item alone on the spare trip, anywhere. That may cost `allowance` more than it saves."""
    item, number = p.items[i], below(p.rng, len(p.stints))
    for _ in range(below(p.rng, tuning.STINT_DRAWS)):
        other = below(p.rng, len(p.stints))
        if p.stints[other].liking > p.stints[number].liking and item.vehicles >> p.stints[other].vehicle & 1:
            number = other
    t, stint, new = item.trip, p.stints[number], p.trips[spare]
    trip, own = p.trips[t], p.trips[t].stint
    if trip.items == 1 or stint.trips >= stint.max_trips or not item.vehicles >> stint.vehicle & 1:
        return
    before = _stint_energy(p, number) + _stint_energy(p, own) * (number != own)
    place = below(p.rng, stint.trips + 1)
    for at in range(stint.trips, place, -1):
        p.order[number, at] = p.order[number, at - 1]
    p.order[number, place], stint.trips = spare, stint.trips + 1
    new.stint, new.penalty = number, trip.penalty
    _shift(p, i, spare)
    if _stint_energy(p, number) + _stint_energy(p, own) * (number != own) < before + allowance:
        p.groups[item.group].surplus += 1
    else:
        _shift(p, i, t)
