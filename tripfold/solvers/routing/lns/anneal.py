"""Simulated annealing over ruin and recreate. Carrying items, by priority, comes before any cost."""

import math
from typing import NamedTuple

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.jit import Flag, Rng, below, expired, inlined, leaf, uniform, whole
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.core.tours import Tours
from tripfold.solvers.routing.lns.edits import conclude, make_pending
from tripfold.solvers.routing.lns.reassign import reassign
from tripfold.solvers.routing.lns.records import Cluster, Solution, Totals
from tripfold.solvers.routing.lns.recreate import random_sorting, recreate, sort_pending
from tripfold.solvers.routing.lns.ruin import Neighbours, ruin
from tripfold.solvers.routing.lns.transfer import write
from tripfold.solvers.routing.lns.tuning import TUNING


class Scratch(NamedTuple):
    near: Neighbours
    keys: Floats
    left: Ints  # the orders with items left behind
    change: Ints  # by level: the units that this step leaves behind, less those that it takes on
    behind: Ints  # by level: the units left behind, less those that the best solution leaves


class Heat(NamedTuple):
    """A stretch of annealing."""

    work: int
    first: float
    last: float
    ageing: float  # what each failed try adds to the price of leaving an item; at 0 no step may carry less
    mean_trip: float  # in drops
    greedy: int = NONE  # or a sorting, by which all that is waiting is placed first


@inlined
def _list_left(c: Cluster, s: Solution, scratch: Scratch) -> None:
    count = 0
    for o in range(len(c.orders)):
        if s.waiting[o]:
            scratch.left[count] = o
            count += 1
    s.totals[0].left = count
    s.totals[0].work += len(c.orders) // 2


@inlined
def _clear(units: Ints) -> None:
    for level in range(len(units)):
        units[level] = 0


@inlined
def _highest(units: Ints) -> int:
    """The highest level that is not 0, or NONE."""
    level = len(units) - 1
    while level >= 0 and units[level] == 0:
        level -= 1
    return level


@inlined
def _try_left(c: Cluster, s: Solution, rng: Rng, scratch: Scratch, seed: int, ageing: float) -> None:
    """Make `seed` pending, and some left orders near it."""
    wanted = 1 + below(rng, TUNING.most_left_tried)
    for rank in range(-1, scratch.near.shape[1]):
        o = whole(scratch.near[seed, rank]) if rank >= 0 else seed
        if s.waiting[o + len(c.orders)] and wanted and (rank < 0 or o != seed):
            make_pending(c, s, o)
            c.orders[o].absence += ageing
            wanted -= 1


@inlined
def _carried_change(c: Cluster, s: Solution, change: Ints) -> float:
    """Fill `change`, and return the change in the absence of what is left behind."""
    absence = 0.0
    _clear(change)
    for at in range(s.totals[0].pending):
        o = s.pending[at]
        items = s.waiting[o] - s.waiting[o + len(c.orders)]
        if items:
            order = c.orders[o]
            absence += items * order.absence
            for line in range(order.first_line, order.end_line):
                change[c.lines[line].level] += items * c.lines[line].units
    return absence


@inlined
def _steer_price(s: Solution) -> None:
    totals = s.totals[0]
    totals.steps += 1
    totals.feasible_steps += totals.overloaded == 0
    if totals.steps % TUNING.steps_per_price == 0:
        too_few = totals.feasible_steps < TUNING.feasible_share * TUNING.steps_per_price
        if too_few or totals.excess_price > totals.least_excess_price:
            totals.excess_price *= TUNING.price_step if too_few else 1 / TUNING.price_step
        totals.feasible_steps = 0


@leaf
def _break_up(c: Cluster, s: Solution, rng: Rng, scratch: Scratch, heat: Heat) -> int:
    """Ruin, and sort what is to be placed. Returns the highest level of the left orders among it, or NONE."""
    totals, seed = s.totals[0], below(rng, len(c.orders))
    trying = totals.left > 0 and uniform(rng) < TUNING.try_left
    left = scratch.left[below(rng, totals.left)] if trying else seed
    ruin(c, s, rng, scratch.near, left if uniform(rng) < TUNING.ruin_at_left else seed, heat.mean_trip)
    if (totals.mixed or totals.timed) and uniform(rng) < TUNING.reassign:
        reassign(c, s, rng)
    if trying:
        _try_left(c, s, rng, scratch, left, heat.ageing)
    level = whole(NONE)
    for at in range(totals.pending if totals.left else 0):
        if s.waiting[s.pending[at] + len(c.orders)]:
            level = max(level, c.orders[s.pending[at]].level)
    sort_pending(c, s, rng, scratch.keys, random_sorting(s, rng), level != NONE)
    return level


@inlined
def _accepts(c: Cluster, s: Solution, scratch: Scratch, tried: int, margin: float, ageing: float) -> bool:
    """Whether to accept a step that tried left orders up to a level, and is `margin` under its ceiling."""
    absence = _carried_change(c, s, scratch.change)
    level = _highest(scratch.change)
    if level == NONE:
        accepted = margin > (absence if ageing else 0.0)
    else:
        accepted = scratch.change[level] < 0 or (ageing > 0 and absence < 0 and level <= tried)
    for level in range(len(scratch.change) if accepted else 0):
        scratch.behind[level] += scratch.change[level]
    return accepted


@inlined
def _penalised(totals: Totals) -> float:
    return totals.cost + (totals.excess_price * totals.excess if totals.overloaded else 0.0)


@leaf
def anneal(c: Cluster, s: Solution, rng: Rng, scratch: Scratch, heat: Heat, best: Tours, flag: Flag) -> None:
    """Search for `heat.work`, and keep `best` up to date. With ageing, stop once nothing is left behind."""
    totals = s.totals[0]
    begun, temperature = totals.work, heat.first
    _list_left(c, s, scratch)
    if heat.greedy != NONE:
        for at in range(totals.left):
            make_pending(c, s, scratch.left[at])
        sort_pending(c, s, rng, scratch.keys, heat.greedy, totals.left > 0)
        recreate(c, s, rng, 0.0, math.inf)
        conclude(c, s, totals.left > 0)
    while totals.work < begun + heat.work and not expired(flag) and (totals.left or not heat.ageing):
        if totals.steps % 32 == 0:
            temperature = heat.first * (heat.last / heat.first) ** ((totals.work - begun) / heat.work)
        ceiling = _penalised(totals) - temperature * math.log(1 - uniform(rng))
        tried = _break_up(c, s, rng, scratch, heat)
        accepted = recreate(c, s, rng, TUNING.blink, ceiling if tried == NONE else math.inf)
        if tried == NONE:
            accepted &= _penalised(totals) < ceiling
        else:
            accepted = _accepts(c, s, scratch, tried, ceiling - _penalised(totals), heat.ageing)
        conclude(c, s, accepted)
        totals.work += 100
        _steer_price(s)
        if accepted and totals.left:
            _list_left(c, s, scratch)
        if accepted and not totals.overloaded:
            level = _highest(scratch.behind)
            if totals.cost < totals.best_cost if level == NONE else scratch.behind[level] < 0:
                totals.best_cost = totals.cost
                _clear(scratch.behind)
                write(c, s, best)
