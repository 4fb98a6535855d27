"""The best plan of a tiny problem under every rule, by dynamic programming over sets of items.

Units are filled one after another, trip by trip. A *label* is a partial plan; of two labels with the
same items, one that is no worse in any figure makes the other needless.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.core.records import Record, Records, zeros
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints, cut, nothing, schedule_of
from tripfold.solvers.fleet.exact import RULES
from tripfold.solvers.fleet.solution.records import NONE

MOST_ITEMS = 20
MOST_VEHICLES = 62
MOST_STINTS = 80
MOST_LABELS = 1_500_000
MOST_STEPS = 60_000_000


class Label(Record):
    cargo: int
    stint: int
    ready: int
    total: int
    makespan: int
    parent: int
    sibling: int


class Best(Record):
    left: int
    makespan: int
    total: int
    label: int
    labels: int
    by_makespan: int


class _Sets(NamedTuple):
    """Indexed by a set of items as bits, the longest item lowest."""

    vehicles: Ints  # as bits: those that can carry the set as one trip
    length: Ints
    release: Ints
    due: Ints
    units: Ints
    highest: Ints  # its highest bit
    least: Ints  # a bound on the total time of carrying it


class _Program(NamedTuple):
    sets: _Sets
    stints: Stints
    turnaround: Ints  # of each stint
    later: Ints  # the items that some stint after this one can carry
    heads: Ints  # of each set's chain of labels in the present stint
    labels: Records[Label]
    best: Records[Best]  # one record


class Outcome(NamedTuple):
    best: Schedule
    proved: bool  # no plan at all is better
    total_bound: int  # on the total time of any plan that carries the same items as `best`


def within_reach(instance: Instance) -> bool:
    if not instance.rules <= RULES:
        return False
    units = np.minimum(instance.fleet.units, len(instance))
    return len(instance) <= MOST_ITEMS and len(units) <= MOST_VEHICLES and units.sum() <= MOST_STINTS


def solve_exactly(instance: Instance, known: Schedule, flag: Flag) -> Outcome:
    """Prove `known` the best plan or find a better one, unless that takes too many steps."""
    order = np.argsort(-instance.items.time, kind="stable")
    sets = _sets(instance.take(order))
    _tighten(sets, flag)
    stints, _ = cut(instance, nothing(len(order)), len(order), np.random.default_rng(0))
    bits = 1 << np.arange(len(order))
    alone = (sets.vehicles[bits] >> stints.vehicle[:, None] & 1) @ bits
    later = np.append(np.bitwise_or.accumulate(alone[::-1])[-2::-1], 0) if len(alone) > 1 else 0 * alone
    left, objective, total = score(instance, known)
    by_makespan = instance.objective == "makespan"
    best = zeros(Best, 1)
    best["left"], best["makespan"], best["total"] = left, objective if by_makespan else 0, total
    best["label"], best["by_makespan"] = NONE, by_makespan
    labels, turnaround = zeros(Label, MOST_LABELS), instance.fleet.turnaround[stints.vehicle]
    proved = _run(_Program(sets, stints, turnaround, later, np.empty_like(sets.least), labels, best), flag)
    if best["label"][0] != NONE:
        layout, label = Layout(*np.full((2, len(order)), NONE)), labels[best["label"][0]]
        for rank in range(len(order) + len(later), 0, -1):
            if label["parent"] != NONE:
                load = order[(label["cargo"] ^ labels[label["parent"]]["cargo"]) & bits != 0]
                layout.stint[load], layout.rank[load] = label["stint"], rank
                label = labels[label["parent"]]
        known = schedule_of(instance, stints, layout)
    return Outcome(known, proved, int(sets.least[bits[known.trip[order] >= 0].sum()]))


def _sets(instance: Instance) -> _Sets:
    items, fleet = instance.items, instance.fleet

    def over_sets(combine: np.ufunc, values: np.typing.ArrayLike, empty: int = 0) -> Ints:
        table = np.full(1 << len(instance), empty, np.int64)
        for bit, value in enumerate(np.asarray(values).tolist()):
            combine(table[: 1 << bit], value, out=table[1 << bit : 2 << bit])
        return table

    loads = [over_sets(np.add, column) for column in (items.size, items.weight, items.count)]
    length = over_sets(np.maximum, items.time) + over_sets(np.add, items.service)
    release, due = over_sets(np.maximum, items.release), over_sets(np.minimum, items.due, NEVER)
    permitted = fleet.permitted[items.allowed] @ (1 << np.arange(len(fleet.units)))
    vehicles = over_sets(np.bitwise_and, permitted, -1)
    groups = over_sets(np.bitwise_or, 1 << np.unique(items.group, return_inverse=True)[1])
    vehicles[groups & (groups - 1) != 0] = 0
    trips = np.bitwise_count(groups).astype(np.int64)
    for load, limit in zip(loads, instance.capacity, strict=True):
        np.maximum(trips, -(-load // limit), out=trips)
    few = np.flatnonzero(trips == 1)
    vehicles[trips > 1] = 0
    for v in range(len(fleet.units)):
        end = np.maximum(release[few], fleet.shift_start[v]) + length[few]
        unable = end > np.minimum(due[few], fleet.shift_end[v])
        for load, limits in zip(loads, fleet.limit.T, strict=True):
            unable |= load[few] > limits[v]
        vehicles[few[unable]] &= ~(1 << v)
    # The area bound: an item that makes one more trip necessary is the longest of that trip.
    least = np.zeros_like(trips)
    for bit, (time, service) in enumerate(zip(items.time, items.service, strict=True)):
        without, added = slice(1 << bit), slice(1 << bit, 2 << bit)
        least[added] = least[without] + (trips[added] - trips[without]) * time + service
    highest = over_sets(np.maximum, 1 << np.arange(len(instance)))
    return _Sets(vehicles, length, release, due, loads[2], highest, least)


@leaf
def _next_load(sets: _Sets, load: int, free: int, extra: int, vehicles: int) -> int:
    """The next subset of `free` that one of `vehicles` can carry, depth first; 0 after the last.

    `load` itself grows only by items of `extra`.
    """
    options = extra & -max(1, 2 * sets.highest[load])
    while True:
        while options:
            bit = options & -options
            if sets.vehicles[load | bit] & vehicles:
                return int(load | bit)
            options ^= bit
        if load == 0:
            return 0
        options, load = free & -2 * sets.highest[load], load ^ sets.highest[load]


@leaf
def _tighten(sets: _Sets, flag: Flag) -> None:
    """Raise `least` to the best split into trips that each could go alone, where that is quickly found."""
    every, patience = sets.vehicles[0], MOST_STEPS // len(sets.least)
    for items in range(1, len(sets.least)):
        if expired(flag):
            return
        floor, rest = sets.least[items], items
        while rest:
            floor, rest = max(floor, sets.least[items ^ (rest & -rest)]), rest & (rest - 1)
        # The loads with the longest item come first.
        load = longest = items & -items
        best, steps = NEVER, 0
        while load & longest and best > floor and steps < patience:
            best = min(best, sets.length[load] + sets.least[items ^ load])
            load, steps = _next_load(sets, load, items, items, every), steps + 1
        sets.least[items] = floor if load & longest else max(floor, best)


@leaf
def _time_left(p: _Program, stint: int, ready: int, until: int, wanted: int) -> bool:
    """Whether this stint from `ready` on and all later ones have `wanted` ticks before `until`."""
    for number in range(stint, len(p.later)):
        opens = ready if number == stint else p.stints.opens[number]
        wanted -= max(0, min(until, p.stints.closes[number]) - opens)
        if wanted <= 0:
            return True
    return False


@leaf
def _promising(p: _Program, label: Label) -> bool:
    """False only if no plan that grows from the label can beat the best."""
    sets, best, stint = p.sets, p.best[0], label.stint
    waiting = (len(sets.least) - 1) ^ label.cargo
    possible, doubtful = waiting, waiting & ~p.later[stint]
    while doubtful:
        bit = doubtful & -doubtful
        late = max(label.ready, sets.release[bit]) + sets.length[bit] > min(
            sets.due[bit], p.stints.closes[stint]
        )
        if late or not sets.vehicles[bit] >> p.stints.vehicle[stint] & 1:
            possible ^= bit
        doubtful ^= bit
    lost, work = sets.units[waiting ^ possible], sets.least[possible]
    if lost != best.left:
        return bool(lost < best.left)
    cheaper = label.total + work < best.total
    # To be better, the plan has to end by then.
    if best.by_makespan:
        until = best.makespan if cheaper else best.makespan - 1
    else:
        until = NEVER if cheaper else -1
    return bool(label.makespan <= until and _time_left(p, stint, label.ready, until, work))


@leaf
def _offer(p: _Program) -> None:
    """Keep the label that was written just past the last one, unless it is of no use."""
    best = p.best[0]
    label = p.labels[best.labels]
    reached = (p.sets.units[(len(p.heads) - 1) ^ label.cargo], label.makespan, label.total)
    if reached < (best.left, best.makespan, best.total):
        best.left, best.makespan, best.total = reached
        best.label = best.labels
    elif not _promising(p, label):
        return
    other, kept = p.heads[label.cargo], NONE
    while other != NONE:
        rival = p.labels[other]
        if rival.ready <= label.ready and rival.total <= label.total and rival.makespan <= label.makespan:
            return
        if rival.ready < label.ready or rival.total < label.total or rival.makespan < label.makespan:
            kept = other
        elif kept == NONE:
            p.heads[label.cargo] = rival.sibling
        else:
            p.labels[kept].sibling = rival.sibling
        other = rival.sibling
    label.sibling, p.heads[label.cargo] = p.heads[label.cargo], best.labels
    best.labels += 1


@leaf
def _extend(p: _Program, number: int) -> int:
    """Offer every next trip of a label's stint. Returns the steps taken."""
    sets, best, label = p.sets, p.best[0], p.labels[number]
    waiting, vehicle = (len(p.heads) - 1) ^ label.cargo, 1 << p.stints.vehicle[label.stint]
    load, steps = _next_load(sets, 0, waiting, waiting, vehicle), 0
    while load and best.labels < len(p.labels):
        end = max(label.ready, sets.release[load]) + sets.length[load]
        in_time = end <= min(sets.due[load], p.stints.closes[label.stint])
        total = label.total + sets.length[load]
        dear = best.left == 0 and not best.by_makespan and total + sets.least[waiting ^ load] >= best.total
        if in_time and not dear:
            new = p.labels[best.labels]
            new.cargo, new.stint, new.parent = label.cargo | load, label.stint, number
            new.ready, new.total = end + p.turnaround[label.stint], total
            new.makespan = max(label.makespan, end) if best.by_makespan else 0
            _offer(p)
            steps += 4
        # A load that is late stays late with more on it, so its supersets are skipped.
        load, steps = _next_load(sets, load, waiting, waiting if in_time else 0, vehicle), steps + 1
    return steps


@leaf
def _run(p: _Program, flag: Flag) -> bool:
    """True if the search was complete."""
    best, steps, first = p.best[0], 0, 0
    root = p.labels[0]
    root.cargo = root.total = root.makespan = 0
    root.parent, best.labels = NONE, 1
    for stint in range(len(p.later)):
        for items in range(len(p.heads)):
            p.heads[items] = NONE
        # Whatever the last stint reached may go on in this one.
        last = best.labels
        for number in range(first, last):
            if best.labels == len(p.labels):
                return False
            p.labels[best.labels] = p.labels[number]
            new = p.labels[best.labels]
            new.stint, new.ready, new.parent = stint, p.stints.opens[stint], number
            _offer(p)
        first = last
        for items in range(len(p.heads)):
            number = p.heads[items]
            while number != NONE:
                if _promising(p, p.labels[number]):
                    steps += _extend(p, number)
                if steps > MOST_STEPS or best.labels == len(p.labels) or expired(flag):
                    return False
                number = p.labels[number].sibling
    return True
