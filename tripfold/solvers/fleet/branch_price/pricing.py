"""For each leader, the trip of least reduced cost on any vehicle, and a figure that none is below.

Given a vehicle and a leader, that is a knapsack. Its best filling may join windows that do not meet, or owe
for hours within a window. Then the search splits on the trip's release or due time. All figures are whole.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import NEVER, Ints
from tripfold.model.table import Mask
from tripfold.solvers.batching.common.loads import DIMENSIONS, Load, as_load, minus
from tripfold.solvers.batching.pricing.knapsack import Knapsack, new_knapsack, offer
from tripfold.solvers.batching.pricing.splitting import Splits, new_splits, search_case, split_search
from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.core.records import Record, Records, zeros
from tripfold.solvers.fleet.bounds.shares import shares_on
from tripfold.solvers.fleet.branch_price.model import Hours, Model, Restrictions

# The knapsacks for one vehicle and leader. Cases beyond that only count with their parent's bound.
MOST_CASES = 200
# For all leaders and vehicles, a fifth of a second, so that one pass cannot take over a round.
MOST_STEPS = 8_000_000
# A case takes as long as this many steps of its knapsack, besides looking at the kinds.
CASE_STEPS = 10


class Kind(Record):
    time: int
    service: int
    release: int
    due: int
    max_time: int
    group: int
    demand: int
    first_leader: int
    last_leader: int
    dual: int
    least: int  # no trip that it leads has a lower reduced cost; at most 0
    found: int  # the reduced cost of the best one found; 0 if there is none
    vehicle: int  # of that trip


class Case(Record):
    """The trips whose release and due time lie within these ranges."""

    released_from: int
    released_by: int
    due_from: int
    due_by: int
    least: int  # a bound on their reduced cost


class Vehicle(NamedTuple):
    number: int
    opens: int
    closes: int
    longest_shift: int
    turnaround: int
    able: Mask  # by kind
    load: Ints  # [kind, 3]: the knapsack's dimensions. Any others are relaxed
    limit: Ints
    timed: bool  # whether the last of them is the service, whose limit depends on the case
    cost: Ints  # by leader: its time, less the duals of the counts that the trip is in


class Pricing(NamedTuple):
    kinds: Records[Kind]
    hours: Hours
    hour_prices: Ints  # of a tick, for each of those rows
    cases: Records[Case]
    splits: Splits
    amounts: NDArray[np.int16]  # [leader, kind]: the trips found
    effort: int  # for each knapsack
    allowance: int  # for one vehicle. Past it, a leader gets one knapsack and no effort


@inlined
def _tick_price(p: Pricing, v: Vehicle, release: int, due: int) -> int:
    price = 0
    for row in range(len(p.hour_prices)):
        if p.hours.vehicle[row] == v.number and p.hours.opens[row] <= release and due <= p.hours.closes[row]:
            price += p.hour_prices[row]
    return price


@inlined
def _longest(v: Vehicle, leader: Kind, release: int, due: int) -> int:
    return min(min(due, v.closes) - max(release, v.opens), v.longest_shift, leader.max_time)


@inlined
def _offer(p: Pricing, v: Vehicle, sack: Knapsack, j: int, case: Case, price: int, room: Load) -> int:
    """The kinds that may ride with leader `j`, and gain by it. Returns how many items that are."""
    leader, count = p.kinds[j], 0
    for k in range(j, len(p.kinds)):
        kind = p.kinds[k]
        if kind.group != leader.group:
            break
        value = kind.dual - price * kind.service
        if value <= 0 or not v.able[k] or not kind.first_leader <= j <= kind.last_leader:
            continue
        if kind.release > case.released_by or kind.due < case.due_from:
            continue
        longest = _longest(v, leader, max(kind.release, case.released_from), min(kind.due, case.due_by))
        if leader.time + leader.service + kind.service <= min(longest, kind.max_time):
            count = offer(sack, count, as_load(v.load[k]), k, kind.demand - (k == j), float(value), room)
    return count


@inlined
def _fill(p: Pricing, sack: Knapsack, count: int, room: Load, beat: int, effort: int) -> tuple[int, int, int]:
    """A value that no filling exceeds; how many of `splits.best` beat `beat` by the most; and the steps."""
    best, upper, steps = search_case(sack, count, room, float(beat), effort)
    riders = max(0, sack.found_count[0])
    for at in range(riders):
        p.splits.best[at] = sack.found[0, at]
    if upper > best and steps < effort:
        better, upper, more, length = split_search(sack, p.splits, room, best, upper, effort - steps)
        riders, steps = length if better > best else riders, steps + more
    return int(upper), riders, steps


@leaf
def _solve(p: Pricing, v: Vehicle, sack: Knapsack, j: int, top: int, effort: int) -> tuple[int, int]:
    """Settle the case at `top` of the stack, or split it. Returns the stack's size, and the steps."""
    leader, case = p.kinds[j], p.cases[top]
    spare = _longest(v, leader, case.released_from, case.due_by) - leader.time - leader.service
    if spare < 0 or case.least >= leader.found:
        return top, 0
    price, room = (
        _tick_price(p, v, case.released_from, case.due_by),
        minus(as_load(v.limit), as_load(v.load[j])),
    )
    if v.timed:
        room = room[0], room[1], spare
    alone = v.cost[j] + price * (leader.time + leader.service + v.turnaround) - leader.dual
    count = _offer(p, v, sack, j, case, price, room)
    most, riders, steps = _fill(p, sack, count, room, max(0, alone - leader.found), effort)
    case.least = alone - most
    steps += CASE_STEPS + (len(p.kinds) - j) // 4
    if case.least >= leader.found:
        return top, steps

    release, due, length, worth = leader.release, leader.due, leader.time + leader.service, leader.dual
    for at in range(riders):
        kind = p.kinds[p.splits.best[at]]
        release, due = max(release, kind.release), min(due, kind.due)
        length, worth = length + kind.service, worth + kind.dual
    owed, in_time = _tick_price(p, v, release, due), length <= _longest(v, leader, release, due)
    reduced = v.cost[j] + owed * (length + v.turnaround) - worth
    if in_time and reduced < leader.found:
        leader.found, leader.vehicle = reduced, v.number
        for k in range(len(p.kinds)):
            p.amounts[j, k] = k == j
        for at in range(riders):
            p.amounts[j, p.splits.best[at]] += 1
    if (in_time and owed <= price) or not _split(p, top, release, due):
        leader.least = min(leader.least, case.least)
        return top, steps
    return top + 2, steps


@inlined
def _split(p: Pricing, top: int, release: int, due: int) -> bool:
    """Into the trips that are at least as constrained as one with these times, and those that are less."""
    p.cases[top + 1] = p.cases[top]
    tighter, looser = p.cases[top], p.cases[top + 1]
    if release > tighter.released_from:
        tighter.released_from, looser.released_by = release, release - 1
    elif due < tighter.due_by:
        tighter.due_by, looser.due_from = due, due + 1
    else:
        return False
    return True


@leaf
def price_vehicle(p: Pricing, v: Vehicle, sack: Knapsack) -> int:
    """Lower each leader's `found` and `least` by the trips of one vehicle. Returns the steps."""
    steps = 0
    for j in range(len(p.kinds)):
        leader, whole = p.kinds[j], p.cases[0]
        if not v.able[j] or not leader.first_leader <= j <= leader.last_leader:
            continue
        whole.released_from, whole.released_by = leader.release, NEVER
        whole.due_from, whole.due_by, whole.least = -NEVER, leader.due, -NEVER
        size, solved = 1, 0
        while size and solved < (MOST_CASES if steps < p.allowance else 1):
            size, spent = _solve(p, v, sack, j, size - 1, p.effort if steps < p.allowance else 0)
            steps, solved = steps + spent, solved + 1
        for at in range(size):
            leader.least = min(leader.least, p.cases[at].least)
        leader.least = min(leader.least, leader.found)
    return steps


class Priced(NamedTuple):
    least: Ints  # by leader
    vehicle: Ints  # of each trip found, the best first
    amounts: NDArray[np.int16]
    steps: int


class Pricer:
    """Each vehicle has a knapsack of its own, which keeps its surrogate multipliers from call to call."""

    def __init__(self, model: Model) -> None:
        self._kinds, items = zeros(Kind, len(model.demand)), model.kinds.items
        for name in ("time", "service", "release", "due", "max_time", "group"):
            self._kinds[name] = getattr(items, name)
        self._demand, self._allowance = model.demand, MOST_STEPS // len(model.turnaround)
        self._vehicles = [_vehicle(model, v) for v in range(len(model.turnaround))]
        self._sacks = [new_knapsack(v.load, len(model.instance), 1) for v in self._vehicles]
        self._cases, self._splits = zeros(Case, MOST_CASES + 2), new_splits(len(model.instance))
        self._amounts = np.zeros((len(model.demand),) * 2, np.int16)

    def price(
        self,
        restrictions: Restrictions,
        duals: Ints,
        costs: Ints,
        hours: Hours,
        hour_prices: Ints,
        effort: int,
    ) -> Priced:
        """`costs` is [vehicle, leader]."""
        kinds = self._kinds
        kinds["first_leader"], kinds["last_leader"] = restrictions.first_leader, restrictions.last_leader
        kinds["demand"] = self._demand
        kinds["dual"], kinds["least"], kinds["found"] = duals, 0, 0
        paid = np.flatnonzero(hour_prices)
        pricing = Pricing(
            kinds,
            hours.take(paid),
            hour_prices[paid],
            self._cases,
            self._splits,
            self._amounts,
            effort,
            self._allowance,
        )
        steps = sum(
            price_vehicle(pricing, vehicle._replace(cost=cost), sack)
            for vehicle, cost, sack in zip(self._vehicles, costs, self._sacks, strict=True)
        )
        leaders = np.argsort(kinds["found"], kind="stable")[: np.count_nonzero(kinds["found"])]
        return Priced(kinds["least"].copy(), kinds["vehicle"][leaders], self._amounts[leaders], steps)

    def fullest(self, v: int, left: Ints, values: Ints, effort: int) -> tuple[NDArray[np.int16] | None, int]:
        """The most valuable trip with the first kind that is left, if there is one; and the steps."""
        kinds, none, leader = self._kinds, np.zeros(0, np.int64), int((left > 0).argmax())
        kinds["first_leader"] = kinds["last_leader"] = leader
        kinds["demand"], kinds["dual"], kinds["found"] = left, values * (left > 0), 0
        pricing = Pricing(
            kinds,
            Hours(none, none, none, none),
            none,
            self._cases,
            self._splits,
            self._amounts,
            effort,
            self._allowance,
        )
        steps = price_vehicle(pricing, self._vehicles[v], self._sacks[v])
        return self._amounts[leader].copy() if kinds["found"][leader] else None, steps


def _vehicle(model: Model, v: int) -> Vehicle:
    kinds, fleet, items = model.kinds, model.kinds.fleet, model.kinds.items
    able, shares = shares_on(kinds, v)
    filled = shares[:, able] @ model.demand[able]
    timed = bool(filled[-1] > 1)
    tightest = np.argsort(-filled[:-1], kind="stable")[:DIMENSIONS]
    # A dimension that cannot run out would only blur the knapsack's bound.
    load, limit = (
        np.array(items.load[:, tightest] * (filled[tightest] > 1), order="C"),
        fleet.limit[v, tightest],
    )
    if timed:
        load[:, -1] = items.service
    own = slice(fleet.first_shift[v], fleet.end_shift[v])
    longest = (kinds.shifts.closes[own] - kinds.shifts.opens[own]).max()
    hours = map(int, (fleet.shift_start[v], fleet.shift_end[v], longest, model.turnaround[v]))
    return Vehicle._make([v, *hours, np.array(able), load, limit, timed, np.zeros_like(model.demand)])
