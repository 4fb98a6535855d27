"""Greedy insertion with blinks: the pending orders go back one by one, each to its best place."""

import math

from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.jit import Rng, below, inlined, leaf, uniform, whole
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.lns.insertion import Request, best_place, insert, open_trip
from tripfold.solvers.routing.lns.records import Cluster, Solution
from tripfold.solvers.routing.lns.tuning import TUNING

RANDOM, LARGE_FIRST, FAR_FIRST, NEAR_FIRST, SMALL_FIRST, NARROW_FIRST = range(6)


@inlined
def random_sorting(s: Solution, rng: Rng) -> int:
    """In SISR's proportions, and by window or small first where those can matter."""
    if s.totals[0].left and uniform(rng) < TUNING.small_first:
        return SMALL_FIRST
    pick = below(rng, 13 if s.totals[0].timed else 11)
    if pick < 8:
        return RANDOM if pick < 4 else LARGE_FIRST
    return FAR_FIRST if pick < 10 else NEAR_FIRST if pick == 10 else NARROW_FIRST


@leaf
def sort_pending(c: Cluster, s: Solution, rng: Rng, keys: Floats, sorting: int, by_level: bool) -> None:
    for at in range(s.totals[0].pending):
        o = s.pending[at]
        order, key = c.orders[o], uniform(rng)
        if sorting == LARGE_FIRST:
            key = -order.bulk * s.waiting[o]
        elif sorting == SMALL_FIRST:
            key = order.bulk * (1 + key) / c.lines[order.first_line].units
        elif sorting == NARROW_FIRST:
            key += order.due - order.opens
        elif sorting != RANDOM:
            key = order.round_trip if sorting == NEAR_FIRST else -order.round_trip
        while at:
            ahead = c.orders[s.pending[at - 1]].level - order.level if by_level else 0
            if ahead > 0 or (ahead == 0 and keys[at - 1] <= key):
                break
            keys[at], s.pending[at] = keys[at - 1], s.pending[at - 1]
            at -= 1
        keys[at], s.pending[at] = key, o


@leaf
def recreate(c: Cluster, s: Solution, rng: Rng, blink: float, ceiling: float) -> bool:
    """Place the pending orders. Give up once one cannot be placed under a finite `ceiling` on the cost."""
    totals = s.totals[0]
    for at in range(totals.pending):
        o = s.pending[at]
        order = c.orders[o]
        while s.waiting[o]:
            amount, rest_price = s.waiting[o], 0.0
            if amount > 1:
                if uniform(rng) < blink * TUNING.fewer_per_blink:
                    amount = 1 + below(rng, min(amount, 1 << 30))
                share = max(min(order.bulk, 1.0), 1 / amount) * (2 * uniform(rng) if blink else 2.0)
                rest_price = (
                    totals.least_tick_cost * order.service + order.round_trip * share + order.move_cost
                )
            penalty = totals.excess_price * totals.excess if totals.overloaded else 0.0
            room = ceiling - totals.cost - penalty + rest_price * (amount - 1)
            request = Request(o, amount, rest_price, blink, totals.excess_price)
            place = best_place(c, s, rng, request, room)
            if place.trip != NONE:
                insert(c, s, o, place)
            elif place.amount == whole(0) or not open_trip(c, s, o, place):
                if ceiling < math.inf:
                    return False
                break
    return True
