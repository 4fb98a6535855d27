"""Dynamic programming over subsets, in which units are filled one after another, trip by trip.

A *label* is a partial plan. Of two with the same subset and unit, one that is no worse in any figure
dominates the other. No cost falls with time, so every trip leaves as early as it can.
"""

from typing import NamedTuple

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Shifts
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.core.records import Record, Records
from tripfold.solvers.fleet.bounds.lateness import start_in_shifts
from tripfold.solvers.fleet.exact.subsets import Subsets, next_load

NONE = -1
# Offering a label takes about as long as looking at this many loads.
OFFER_STEPS = 4


class Unit(Record):
    vehicle_bit: int
    first_shift: int
    end_shift: int
    opens: int
    closes: int
    turnaround: int
    max_trips: int  # NEVER where they cannot run out
    initial_group: int  # a row of the changeovers
    fixed_cost: float
    trip_cost: float
    tick_cost: float
    later_kinds: int  # as a subset: one item of each kind that some later unit might carry
    later_fixed_cost: float  # the least among the later units


class Kind(Record):
    one: int  # as a subset
    mask: int
    group: int


class Line(Record):
    """A line with a soft due time."""

    one: int  # its kind's
    mask: int
    due: int
    late_cost: float
    late_rate: float


class Label(Record):
    subset: int
    unit: int
    ready: int
    group: int
    trips_left: int
    owed: float  # the fixed cost, until the unit makes a trip
    cost: float
    makespan: int  # 0 unless that is the objective
    total_time: int
    start: int  # of its last trip
    parent: int
    sibling: int  # the next label with the same subset


class Progress(Record):
    """The figures of the best plan, smaller first in this order, and how far the search is."""

    left: int
    cost: float
    makespan: int
    total_time: int
    best: int  # its label, or NONE while it is the plan that was known before
    labels: int  # how many are in use
    steps_left: int
    by_makespan: bool


class Program(NamedTuple):
    subsets: Subsets
    kinds: Records[Kind]
    lines: Records[Line]
    units: Records[Unit]
    shifts: Shifts
    changeover_time: Ints  # [from, to]; where none matters, all items are of one group
    changeover_cost: Floats
    heads: Ints  # for each subset, its first label on the present unit
    labels: Records[Label]
    progress: Records[Progress]  # one record


@leaf
def run(p: Program, flag: Flag) -> bool:
    """True if the search was complete. Label 0 is the empty plan."""
    progress, first = p.progress[0], 0
    for unit in range(len(p.units)):
        first = _hand_over(p, first, unit)
        for subset in range(len(p.heads)):
            number = p.heads[subset]
            while number != NONE and not _exhausted(p) and not expired(flag):
                if _promising(p, p.labels[number]):
                    _extend(p, number)
                number = p.labels[number].sibling
        progress.steps_left -= len(p.heads) // OFFER_STEPS
        if _exhausted(p) or expired(flag):
            return False
    return True


@leaf
def _exhausted(p: Program) -> bool:
    return p.progress[0].steps_left < 0 or p.progress[0].labels == len(p.labels)


@leaf
def _hand_over(p: Program, first: int, number: int) -> int:
    """Let the labels from `first` on go on with the next unit. Returns the first of that unit's labels."""
    progress, unit = p.progress[0], p.units[number]
    end = progress.labels
    for subset in range(len(p.heads)):
        p.heads[subset] = NONE
    for parent in range(first, end):
        if _exhausted(p):
            break
        p.labels[progress.labels] = p.labels[parent]
        new = p.labels[progress.labels]
        new.unit, new.parent, new.ready, new.group = number, parent, unit.opens, unit.initial_group
        new.trips_left, new.owed = unit.max_trips, unit.fixed_cost
        _offer(p)
    return end


@leaf
def _extend(p: Program, number: int) -> None:
    """Offer every next trip of a label's unit."""
    label = p.labels[number]
    waiting, vehicle = len(p.heads) - 1 - label.subset, p.units[label.unit].vehicle_bit
    load, grow = 0, label.trips_left > 0
    while not _exhausted(p):
        load = next_load(p.subsets, load, waiting, grow, vehicle)
        if load == 0:
            return
        # A load that is late stays late with more on it.
        grow = _add_trip(p, number, load)
        p.progress[0].steps_left -= 1


@leaf
def _add_trip(p: Program, number: int, load: int) -> bool:
    """Offer the label with one more trip. False if that cannot be back in time."""
    subsets, progress, label = p.subsets, p.progress[0], p.labels[number]
    unit, length, group = p.units[label.unit], subsets.length[load], _group(p, load)
    changeover, release = p.changeover_time[label.group, group], subsets.release[load]
    start = start_in_shifts(
        p.shifts, unit.first_shift, unit.end_shift, label.ready, changeover, release, length, 0
    )
    end = start + length
    if start == NEVER or end > subsets.due[load]:
        return False
    new = p.labels[progress.labels]
    new.subset, new.unit, new.parent, new.start = label.subset + load, label.unit, number, start
    new.ready, new.group, new.owed = end + unit.turnaround, group, 0.0
    new.trips_left = NEVER if label.trips_left == NEVER else label.trips_left - 1
    new.total_time = label.total_time + length
    new.makespan = max(label.makespan, end) if progress.by_makespan else 0
    new.cost = label.cost + label.owed + unit.trip_cost + unit.tick_cost * length
    new.cost += p.changeover_cost[label.group, group] + _late_cost(p, load, end)
    _offer(p)
    return True


@leaf
def _group(p: Program, load: int) -> int:
    if p.changeover_time.shape[1] > 1:
        for k in range(len(p.kinds)):
            if load & p.kinds[k].mask:
                return p.kinds[k].group
    return 0


@leaf
def _late_cost(p: Program, load: int, end: int) -> float:
    cost = 0.0
    for number in range(len(p.lines)):
        line = p.lines[number]
        if load & line.mask and end > line.due:
            cost += (load & line.mask) // line.one * (line.late_cost + line.late_rate * (end - line.due))
    return cost


@leaf
def _offer(p: Program) -> None:
    """Keep the label that was written just past the last one, unless it is of no use."""
    progress = p.progress[0]
    label = p.labels[progress.labels]
    reached = (p.subsets.left[len(p.heads) - 1 - label.subset], label.cost, label.makespan, label.total_time)
    if reached < (progress.left, progress.cost, progress.makespan, progress.total_time):
        progress.left, progress.cost, progress.makespan, progress.total_time = reached
        progress.best = progress.labels
    elif not _promising(p, label):
        return
    progress.steps_left -= OFFER_STEPS
    other, kept = p.heads[label.subset], NONE
    while other != NONE:
        rival = p.labels[other]
        if progress.best != progress.labels and _dominates(rival, label):
            return
        if not _dominates(label, rival):
            kept = other
        elif kept == NONE:
            p.heads[label.subset] = rival.sibling
        else:
            p.labels[kept].sibling = rival.sibling
        other, progress.steps_left = rival.sibling, progress.steps_left - 1
    label.sibling, p.heads[label.subset] = p.heads[label.subset], progress.labels
    progress.labels += 1


@leaf
def _dominates(one: Label, other: Label) -> bool:
    freer = one.group == other.group and one.ready <= other.ready and one.trips_left >= other.trips_left
    cheaper = (one.cost + max(0.0, one.owed - other.owed), one.total_time) <= (other.cost, other.total_time)
    return freer and cheaper and one.makespan <= other.makespan


@leaf
def _promising(p: Program, label: Label) -> bool:
    """False only if no plan that grows from the label can beat the best."""
    subsets, best, unit = p.subsets, p.progress[0], p.units[label.unit]
    waiting = len(p.heads) - 1 - label.subset
    lost = _out_of_reach(p, label, waiting)
    if subsets.left[lost] != best.left:
        return bool(subsets.left[lost] < best.left)
    # To be as good, the plan has to carry all the rest.
    rest, work = waiting - lost, subsets.least_time[waiting - lost]
    cost = label.cost + subsets.least_cost[rest] + (min(label.owed, unit.later_fixed_cost) if rest else 0.0)
    cheaper = (cost, label.total_time + work) < (best.cost, best.total_time)
    if not best.by_makespan:
        return cheaper and _time_left(p, label, NEVER, work)
    until = best.makespan if cheaper else best.makespan - 1
    return label.makespan <= until and _time_left(p, label, until, work)


@leaf
def _out_of_reach(p: Program, label: Label, waiting: int) -> int:
    """The part of `waiting` that neither the label's unit nor a later one can still carry."""
    subsets, unit, lost = p.subsets, p.units[label.unit], 0
    doubtful = subsets.kinds[waiting] & ~unit.later_kinds
    for k in range(len(p.kinds) if doubtful else 0):
        one = p.kinds[k].one
        if doubtful & one:
            end = max(label.ready, subsets.release[one]) + subsets.length[one]
            late = end > min(subsets.due[one], unit.closes)
            if late or label.trips_left == 0 or not subsets.vehicles[one] & unit.vehicle_bit:
                lost += waiting & p.kinds[k].mask
    return lost


@leaf
def _time_left(p: Program, label: Label, until: int, wanted: int) -> bool:
    """Whether the label's unit and all later ones have `wanted` ticks before `until`."""
    for number in range(label.unit, len(p.units)):
        opens = label.ready if number == label.unit else p.units[number].opens
        wanted -= max(0, min(until, p.units[number].closes) - opens)
        if wanted <= 0:
            return True
    return False
