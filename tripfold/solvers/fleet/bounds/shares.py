"""How much of a trip each item takes up, on each vehicle. Both the bounds and the search start from this."""

import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.model.table import Mask
from tripfold.solvers.core.instance import Instance

# Far more than the relative error of the few operations, or the pairwise sum, that it follows.
ROUNDING = 1e-11
# Items x vehicles x mixes that one bound may work through, which takes about a tenth of a second.
EFFORT = 20_000_000


def measures(instance: Instance) -> int:
    """Each dimension of the loads, and last the service that fits into a trip."""
    return len(instance.capacity) + 1


def shares_on(instance: Instance, v: int) -> tuple[Mask, Floats]:
    """Which items vehicle `v` might carry, and their shares [measure, item].

    In any valid trip of that vehicle, the shares of each measure add up to at most 1.
    """
    items, fleet, shifts = instance.items, instance.fleet, instance.shifts
    own = slice(fleet.first_shift[v], fleet.end_shift[v])
    window = np.minimum(items.due, fleet.shift_end[v]) - np.maximum(items.release, fleet.shift_start[v])
    longest = np.minimum(window, np.minimum(items.max_time, (shifts.closes[own] - shifts.opens[own]).max()))
    # A trip's whole service fits into the longest trip that any of its items allows, less that item's time.
    limits = (*fleet.limit[v], longest - items.time)
    able = fleet.permitted[:, v][items.allowed]
    shares = np.empty((measures(instance), len(instance)))
    for row, load, limit in zip(shares, (*items.load.T, items.service), limits, strict=True):
        able &= load <= limit
        np.divide(load, np.maximum(limit, 1), out=row)
    return able, shares


def least_shares(instance: Instance, mixes: Floats) -> Floats:
    """[mix, item]: each item's least share on any vehicle, given weights [mix, vehicle, measure].

    If each vehicle's weights add up to at most 1, so do the shares in any valid trip.
    """
    least = np.ones((len(mixes), len(instance)))
    for v in range(mixes.shape[1]):
        able, shares = shares_on(instance, v)
        np.minimum(least, np.einsum("mk,ki->mi", mixes[:, v], shares), out=least, where=able)
    return least


def thresholds(values: Ints, most: int) -> Ints:
    """Up to `most` of the distinct values, evenly spread from the lowest to the highest."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, most).astype(np.int64))]


def whole_steps(costs: Floats) -> Ints:
    """Costs rounded down. No plan costs more than 2**61 steps, so a higher price is never paid."""
    return np.minimum(costs, 2.0**61).astype(np.int64)
