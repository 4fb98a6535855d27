"""Lower bounds that use the rules. Each holds for any plan that carries every item of the instance.

Floating point is used only where an error could be, and has been, rounded away from the plan.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.area import cost_bound, makespan_bound
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.prices import Prices, prices
from tripfold.solvers.fleet.bounds.shares import Mask, Reals, least_shares, merged, shares_on

# Under any other rule, nothing is claimed.
RULES = frozenset(
    {
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.LOADS,
        Rule.PRIORITY,
        Rule.MAX_TIME,
        Rule.LATE_COST,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.SHIFTS,
        Rule.MAX_TRIPS,
        Rule.CHANGEOVERS,
        Rule.MAKESPAN,
        Rule.COST,
        Rule.REPLANNING,
    }
)

# Far more than the relative error of the few operations, or the pairwise sum, that it follows.
ROUNDING = 1e-11
WHOLE_TRIP = 1 << 32
# Items x vehicles x mixes that one bound may work through.
EFFORT = 20_000_000
RELEASES, BANS = 6, 8


class Bounds(NamedTuple):
    objective: int
    total_time: int
    trips: int


def rule_bounds(instance: Instance) -> Bounds:
    if not len(instance) or not instance.rules <= RULES:
        return Bounds(0, 0, 0)
    given, instance = instance, merged(instance)[0]
    priced = prices(instance)
    total, trips = level_bound(instance, priced)
    if instance.objective != "makespan":
        total = max(total, _shift_bound(instance, priced))
        return Bounds(
            cost_bound(given, total, trips) if instance.objective == "cost" else total, total, trips
        )
    bound = max(makespan_bound(instance, total, trips), _alone(instance), _work_bound(instance, priced))
    if len(instance) * len(instance.fleet.units) * RELEASES * 20 < EFFORT:
        for release in _thresholds(instance.items.release, RELEASES)[1:]:
            late = instance.take(instance.items.release >= release)
            bound = max(bound, makespan_bound(late, *level_bound(late, priced)))
    return Bounds(bound, total, trips)


def _thresholds(values: Ints, most: int) -> Ints:
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, most).astype(np.int64))]


def _mixes(priced: Prices) -> Reals:
    """[mix, vehicle, measure], the most promising first."""
    pure = np.eye(priced.length.shape[1])
    pairs = [
        pure[a] * w + pure[b] * (1 - w)
        for w in (0.5, 0.25, 0.75)
        for a, b in combinations(range(len(pure) - 1), 2)
    ]
    return np.stack(np.broadcast_arrays(priced.length, *pure, *pairs))


def level_bound(instance: Instance, priced: Prices) -> tuple[int, int]:
    """Bounds on the total time and on the number of trips.

    Total time is all service plus the integral over τ of the number of trips with an item at least τ
    long. Within a group, that number is at least the sum of those items' shares, rounded up.
    """
    instance = instance.take(np.lexsort((-instance.items.time, instance.items.group)))
    time, first = instance.items.time, np.diff(instance.items.group, prepend=-1) != 0
    head, last = np.flatnonzero(first)[np.cumsum(first) - 1], np.roll(first, -1)
    passes = max(1, EFFORT // (len(time) * (4 + len(instance.fleet.units))))
    # Strictly below the true share, unless that is 0.
    shares = (least_shares(instance, _mixes(priced)[:passes]) * (WHOLE_TRIP * (1 - ROUNDING))).astype(
        np.int64
    )
    trips = _trips_needed(shares, np.ones(len(time), np.bool_), head)
    for able, banned in islice(_bans(instance), min(BANS, passes // len(shares) - 1)):
        # These items force trips on some vehicles. If those are small, the rest needs more trips.
        forced = _trips_needed(shares, banned, head)
        for load, limits in zip(instance.items.load.T, instance.fleet.limit.T, strict=True):
            if (small := int(limits[able].max())) * int(forced.max()) < NEVER:
                rest = np.maximum(0, _running(load, head) - forced * small)
                np.maximum(trips, forced - (-rest // max(1, limits.max())), out=trips)
    drop = time - np.where(last, 0, np.roll(time, -1))
    return int((trips * drop).sum() + instance.items.service.sum()), int(trips[last].sum())


def _running(values: Ints, head: Ints) -> Ints:
    """Each entry's sum with the earlier ones, back to the entry that `head` names."""
    sums = np.cumsum(values, axis=-1)
    return sums - (sums - values)[..., head]


def _trips_needed(shares: Ints, chosen: Mask, head: Ints) -> Ints:
    """At each item: for the chosen among it and the longer ones of its group."""
    shares = shares * chosen
    trips = np.minimum(1, _running(chosen.astype(np.int64), head))
    # Fewer than k + 1 whole (k + 1)ths fit into a trip, so each counts as a kth (Fekete and Schepers).
    for k in range(5):
        load, limit = (shares * (k + 1) // WHOLE_TRIP, k) if k else (shares, WHOLE_TRIP)
        np.maximum(trips, -(-_running(load, head).max(axis=0) // limit), out=trips)
    return trips


def _bans(instance: Instance) -> Iterator[tuple[Mask, Mask]]:
    """Lists of vehicles, the most used first, each with the items that may go on no other."""
    permitted, allowed = instance.fleet.permitted, instance.items.allowed
    rows, uses = np.unique(allowed, return_counts=True)
    for able in permitted[rows[np.argsort(-uses, kind="stable")]]:
        if not able.all():
            yield able, (permitted[:, ~able].sum(axis=1) == 0)[allowed]


def _charges(instance: Instance, length: Reals, busy: Reals) -> Reals:
    """The least that each item adds to the priced lengths and busy times of the vehicles."""
    items, least = instance.items, np.full(len(instance), np.inf)
    for v, pause in enumerate(instance.fleet.turnaround):
        able, shares = shares_on(instance, v)
        filled = np.einsum("mk,ki->mi", np.array([length[v], busy[v]]), shares)
        charge = filled[0] * items.time + filled[1] * (items.time + pause)
        np.minimum(least, charge + (length[v].sum() + busy[v].sum()) * items.service, out=least, where=able)
    least *= 1 - ROUNDING
    return least


def _supply(instance: Instance, busy: Reals, opens: int, closes: int) -> float:
    """The most that all units' busy time between two moments can be worth."""
    fleet = instance.fleet
    span = np.minimum(fleet.shift_end, closes) - np.maximum(fleet.shift_start, opens)
    hours = np.where(span < 0, 0.0, span.astype(np.float64) + fleet.turnaround)
    return float((busy.sum(axis=1) * fleet.units * hours).sum()) * (1 + ROUNDING)


def _shift_bound(instance: Instance, priced: Prices) -> int:
    """Total time, given that the best vehicles have only so many hours (a Lagrangian bound)."""
    items = instance.items
    supply = _supply(instance, priced.busy, int(items.release.min()), int(items.due.max()))
    return int(np.ceil(max(0.0, _charges(instance, *priced).sum() - supply)))


def _work_bound(instance: Instance, priced: Prices) -> int:
    """The first moment by which the fleet can have done the work released at any time or later."""
    charges, bound = _charges(instance, 0 * priced.length, priced.busy), 0
    for release in _thresholds(instance.items.release, 4 * RELEASES).tolist():
        demand = charges[instance.items.release >= release].sum()
        too_soon, enough = bound - 1, NEVER
        if _supply(instance, priced.busy, release, bound) < demand:
            while enough - too_soon > 1:
                middle = (too_soon + enough) // 2
                if _supply(instance, priced.busy, release, middle) < demand:
                    too_soon = middle
                else:
                    enough = middle
            bound = enough
    return bound


def _alone(instance: Instance) -> int:
    """The latest that any item can be back, on the first vehicle to be able to take it."""
    items, opens = instance.items, np.full(len(instance), NEVER)
    for v, start in enumerate(instance.fleet.shift_start):
        np.minimum(opens, start, out=opens, where=shares_on(instance, v)[0])
    return int((np.maximum(opens, items.release) + items.time + items.service).max())
