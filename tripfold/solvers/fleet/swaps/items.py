"""The move of items: one or two go to another trip, in exchange for the best of its riders or for none.

Trips that are full in several dimensions take few exchanges, so all riders are weighed at once. That loop has
no branch and only single precision, which lets the compiler turn it into vector instructions.
"""

from typing import NamedTuple

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import bits, inlined, whole
from tripfold.solvers.fleet.swaps import tuning
from tripfold.solvers.fleet.swaps.edits import alight, board, no_item, retime, summarise
from tripfold.solvers.fleet.swaps.records import DRAWS, ROW, SEATS, Item, Plan, Stage, Trip, single


class Draw(NamedTuple):
    """All the chance in one move."""

    distance: float  # exponential, with a sign
    pairs: bool
    companion: float  # from 0 to 1
    lengthens: bool
    thresholds: int  # where they begin in the table


class Side(NamedTuple):
    """A trip once the items have moved, but before any has come back."""

    first_excess: float
    second_excess: float
    third_excess: float
    time: float
    service: float
    start: float
    end: float  # the latest without overrun
    overload_penalty: float
    overrun_penalty: float


@inlined
def _draw(p: Plan) -> Draw:
    """From separate bits of one random number, as drawing each would take as long as the move."""
    drawn = bits(p.rng)
    stretch = tuning.FAR_REACH if drawn >> 10 & 3 == 0 else 1
    return Draw(
        distance=p.exponential[drawn & DRAWS - 1] * stretch * (1 - (drawn >> 12 & 2)),
        pairs=drawn >> 14 & 255 < 256 * tuning.PAIR_CHANCE,
        companion=(drawn >> 22 & 4095) / 4096,
        lengthens=drawn >> 34 & 255 < 256 * tuning.LENGTHEN_CHANCE,
        thresholds=drawn >> 42 & DRAWS - 1,
    )


@inlined
def _most(one: float, other: float) -> float:
    return one if one > other else other


@inlined
def _least(one: float, other: float) -> float:
    return one if one < other else other


@inlined
def _without(p: Plan, trip: Trip, item: Item, companion: Item) -> tuple[int, int, int]:
    """The trip's time, release and due time without the two."""
    time = trip.next_time if item.time == trip.time else trip.time
    release = trip.next_release if item.release == trip.release else trip.release
    due = trip.next_due if item.due == trip.due else trip.due
    decides = (companion.release >= release) & (release > 0) | (companion.due <= due) & (due < NEVER)
    if (companion.trip >= 0) & (decides | (companion.time >= time)):
        time, release, due = 0, 0, NEVER
        for seat in range(trip.items):
            rider = p.items[
                no_item(p) if (seat == item.seat) | (seat == companion.seat) else trip.riders[seat]
            ]
            time, release, due = max(time, rider.time), max(release, rider.release), min(due, rider.due)
    return time, release, due


@inlined
def _side(p: Plan, trip: Trip, item: Item, companion: Item, sign: int, timing: tuple[int, int, int]) -> Side:
    stint, (time, release, due) = p.stints[trip.stint], timing
    return Side(
        single((trip.load[0] + sign * (item.load[0] + companion.load[0]) - stint.limit[0]) * p.share[0]),
        single((trip.load[1] + sign * (item.load[1] + companion.load[1]) - stint.limit[1]) * p.share[1]),
        single((trip.load[2] + sign * (item.load[2] + companion.load[2]) - stint.limit[2]) * p.share[2]),
        single(time),
        single(trip.service + sign * (item.service + companion.service)),
        single(max(release, trip.ready)),
        single(min(due, trip.latest)),
        single(trip.penalty),
        single(stint.penalty),
    )


@inlined
def _energy(side: Side, trip: Trip, seat: int, sign: float, time: float, release: float, due: float) -> float:
    """Of a side that gains (1) or loses (-1) the rider of a seat, and so has riders with these figures."""
    zero, time = single(0), _most(side.time, time)
    overload = _most(zero, side.first_excess + sign * trip.first_share[seat])
    overload += _most(zero, side.second_excess + sign * trip.second_share[seat])
    overload += _most(zero, side.third_excess + sign * trip.third_share[seat])
    end = _most(side.start, release) + time + side.service + sign * trip.services[seat]
    overrun = _most(zero, end - _least(side.end, due))
    return time + side.overload_penalty * overload + side.overrun_penalty * overrun


@inlined
def _energy_now(p: Plan, trip: Trip) -> float:
    return trip.time + trip.penalty * trip.overload + p.stints[trip.stint].penalty * trip.overrun


@inlined
def _best_seat(p: Plan, stage: Stage, item: Item, companion: Item, there: Trip, thresholds: int) -> int:
    """The seat whose rider is best sent back, each with a threshold of its own; -1 if none passes."""
    here, temperature = p.trips[item.trip], stage.temperature * item.scale
    moved = max(item.time, companion.time), max(item.release, companion.release), min(item.due, companion.due)
    source = _side(p, here, item, companion, -1, _without(p, here, item, companion))
    target = _side(p, there, item, companion, 1, moved)

    # An item pays for the square of its distance from the mean time of its trip.
    sorting = stage.sorting * temperature / item.spacing**2 * (here.mean_time - there.mean_time)
    each_tick, each_item = 2 * sorting, -sorting * (here.mean_time + there.mean_time)
    each_share = tuning.DRIFT * (here.time - there.time)
    base = each_tick * (item.time + companion.time) + each_item * (1 + (companion.trip >= 0))
    base += each_share * (item.load[0] + companion.load[0]) * p.share[0]
    base = single(base - _energy_now(p, here) - _energy_now(p, there))
    per_tick, per_item, per_share = single(each_tick), single(each_item), single(each_share)

    time, release, due = single(there.time), single(there.release), single(there.due)
    next_time, next_release = single(there.next_time), single(there.next_release)
    next_due, heat, passed = single(there.next_due), single(temperature), False
    for seat in range((there.items // ROW + 1) * ROW):
        its_time, its_release, its_due = there.times[seat], there.releases[seat], there.dues[seat]
        change = base + _energy(source, there, seat, single(1), its_time, its_release, its_due)
        change += _energy(
            target,
            there,
            seat,
            single(-1),
            next_time if its_time == time else time,
            next_release if its_release == release else release,
            next_due if its_due == due else due,
        )
        change -= per_tick * its_time + per_item * there.taken[seat] + per_share * there.first_share[seat]
        change -= heat * p.exponential[thresholds + seat]
        p.changes[seat] = change
        passed |= change < single(0)
    if not passed:
        return -1
    best, least = -1, single(0)
    for seat in range(there.items + 1):
        best, least = (seat, p.changes[seat]) if p.changes[seat] < least else (best, least)
    return best


@inlined
def move_item(p: Plan, stage: Stage, i: int) -> None:
    """Try the item on the trip of another that is near in time."""
    item, draw, none = p.items[i], _draw(p), no_item(p)
    near = i + int(draw.distance * item.reach) + (1 if draw.distance > 0 else -1)
    if not 0 <= near < none:
        return
    source, target = item.trip, p.items[near].trip
    here, there = p.trips[source], p.trips[target]
    longest = there.time + item.spacing
    too_long = (item.time > longest) & (not draw.lengthens)
    if (source == target) | (item.group != p.items[near].group) | too_long | (there.items + 2 >= SEATS):
        return
    second = whole(here.riders[int(draw.companion * here.items)])
    second = second if draw.pairs & (second != i) & (p.items[second].time <= longest) else none
    if not (item.vehicles & p.items[second].vehicles) >> p.stints[there.stint].vehicle & 1:
        return
    seat = _best_seat(p, stage, item, p.items[second], there, draw.thresholds)
    if seat < 0:
        return
    partner = whole(there.riders[seat])
    if not p.items[partner].vehicles >> p.stints[here.stint].vehicle & 1:
        return
    if (partner == none) & (here.items == 1 + (second != none)):
        # The overload of one trip too few would be spread so thin that the penalties take long to undo it.
        if p.groups[item.group].surplus <= 0:
            return
        p.groups[item.group].surplus -= 1
    for rider, onto in ((i, target), (second, target), (partner, source)):
        if rider != none:
            alight(p, rider)
            board(p, rider, onto)
    summarise(p, here)
    summarise(p, there)
    retime(p, here.stint)
    retime(p, there.stint)
