"""Simulated annealing over the choices. Each step decodes the whole plan."""

import math
from typing import NamedTuple

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.jit import Flag, Rng, below, expired, inlined, leaf, uniform
from tripfold.solvers.core.records import Record, Records
from tripfold.solvers.fleet.amounts.first_fit.decoding import decode
from tripfold.solvers.fleet.amounts.first_fit.records import NONE, Choices, Filling

# The last temperature of a cooling, as a share of what a trip costs.
COLDEST = 0.003
# Leaving anything at all behind costs this many trips, or a few long items would never be worth one.
LEAVING = 3.0
# The running totals of the chances of each move; what is left moves a kind in the order.
NEW_UNIT, SWAP_UNITS, MOVE_CHOICE, ONE_MORE, ONE_FEWER = 0.3, 0.48, 0.58, 0.63, 0.68
GROWTH, BALANCE = 0.73, 0.78
# Of taking the second place of a move from the few next to the first, which changes little else.
NEAR_CHANCE, NEAR = 0.6, 3


class Aim(Record):
    """What is minimised, and the figures of the best plan met."""

    by_makespan: bool
    by_cost: bool
    tick_price: float  # of the total time
    trip_price: float  # a typical trip, in the objective's steps
    behind: float
    objective: float
    total_time: int
    horizon: int


class Annealing(NamedTuple):
    current: Choices
    candidate: Choices
    best: Choices
    aim: Records[Aim]  # one record
    rng: Rng
    no_items: Ints


@leaf
def _copy(source: Choices, target: Choices) -> None:
    for at in range(len(source.order)):
        target.order[at] = source.order[at]
    for at in range(len(source.trips)):
        target.trips[at] = source.trips[at]


@leaf
def _evaluate(f: Filling, a: Annealing, choices: Choices) -> float:
    """What the annealing pays for the choices. They are kept if they are the best."""
    decode(f, choices, a.no_items)
    totals, aim = f.totals[0], a.aim[0]
    objective = totals.cost if aim.by_cost else totals.makespan if aim.by_makespan else totals.total_time
    figures = (totals.behind, float(objective), totals.total_time)
    if figures < (aim.behind, aim.objective, aim.total_time):
        aim.behind, aim.objective, aim.total_time = figures
        aim.horizon = totals.horizon
        _copy(choices, a.best)
    left = totals.penalty + LEAVING * aim.trip_price * (totals.behind > 0)
    return left + totals.cost + aim.tick_price * totals.total_time


@leaf
def rate(f: Filling, a: Annealing, choices: Choices) -> float:
    """As `_evaluate`. For the makespan, the horizon then closes in until these choices leave items behind.

    So the annealing sees how much is missing to end before the best plan, which few moves leave unchanged.
    """
    totals, aim = f.totals[0], a.aim[0]
    value = _evaluate(f, a, choices)
    if not aim.by_makespan or totals.behind > 0 or not totals.makespan:
        return value
    too_soon, enough, step = -1, totals.makespan, 1
    while enough - too_soon > 1:
        totals.horizon = max(enough - step, (too_soon + enough) // 2)
        _evaluate(f, a, choices)
        if totals.behind > 0:
            too_soon = totals.horizon
        else:
            enough, step = totals.makespan, min(16 * step, NEVER // 16)
    totals.horizon = max(0, enough - 1)
    return _evaluate(f, a, choices)


@inlined
def _places(rng: Rng, count: int) -> tuple[int, int]:
    first = below(rng, count)
    if uniform(rng) < NEAR_CHANCE:
        return first, min(count - 1, max(0, first - NEAR + below(rng, 2 * NEAR + 1)))
    return first, below(rng, count)


@leaf
def _change(choices: Choices, trips: int, units: int, rng: Rng) -> None:
    """One move. The plan has that many trips, and the choice after them is for a trip that it may gain."""
    order, chosen, move = choices.order, choices.trips, uniform(rng)
    last = min(trips, len(chosen) - 1)
    one, other = _places(rng, len(order) if move >= BALANCE else last + 1)
    if MOVE_CHOICE <= move < ONE_FEWER:
        one, other = (last, one) if move < ONE_MORE else (one, last)
    way = 1 if other > one else -1
    if move >= BALANCE:
        for at in range(one, other, way):
            order[at], order[at + way] = order[at + way], order[at]
    elif move >= GROWTH:
        chosen[one].balanced = not chosen[one].balanced
    elif move >= ONE_FEWER:
        chosen[one].grows = not chosen[one].grows
    elif move >= SWAP_UNITS:
        for at in range(one, other, way):
            chosen[at].unit, chosen[at + way].unit = chosen[at + way].unit, chosen[at].unit
        if move >= MOVE_CHOICE:
            chosen[other].unit = below(rng, units + 1) + NONE
    elif move >= NEW_UNIT:
        chosen[one].unit, chosen[other].unit = chosen[other].unit, chosen[one].unit
    else:
        chosen[one].unit = below(rng, units + 1) + NONE


@leaf
def anneal(f: Filling, a: Annealing, heat: float, steps: int, flag: Flag) -> None:
    """One cooling from the best choices, for that many of the totals' steps."""
    totals, began = f.totals[0], f.totals[0].steps
    _copy(a.best, a.current)
    totals.horizon = a.aim[0].horizon
    value, trips = rate(f, a, a.current), totals.trips
    while totals.steps - began < steps and not expired(flag):
        temperature = a.aim[0].trip_price * heat * (COLDEST / heat) ** ((totals.steps - began) / steps)
        _copy(a.current, a.candidate)
        _change(a.candidate, trips, len(f.units), a.rng)
        horizon, threshold = totals.horizon, value - temperature * math.log(1.0 - uniform(a.rng))
        new = rate(f, a, a.candidate)
        totals.steps += len(a.current.trips) // 4
        if new <= threshold or totals.horizon != horizon:
            value, trips = new, totals.trips
            # A move should change one trip's unit, and not those that first fit chose after it.
            for t in range(trips):
                a.candidate.trips[t].unit = f.trips[t].unit
            _copy(a.candidate, a.current)
