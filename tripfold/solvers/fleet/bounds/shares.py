"""How much of a trip each item takes up, on each vehicle. Both the bounds and the search start from this."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Instance

Reals = NDArray[np.float64]
Mask = NDArray[np.bool_]


def measures(instance: Instance) -> int:
    """Each dimension of the loads, and last the service within the window."""
    return len(instance.capacity) + 1


def merged(instance: Instance) -> tuple[Instance, Ints]:
    """With vehicles that differ in nothing but their id as one, and which one each became."""
    fleet = instance.fleet
    rows = np.vstack(
        [
            *fleet.limit.T,
            fleet.shift_start,
            fleet.shift_end,
            fleet.turnaround,
            np.packbits(fleet.permitted, axis=0),
        ]
    )
    _, first, kind = np.unique(rows, axis=1, return_index=True, return_inverse=True)
    units = np.bincount(kind.reshape(-1), fleet.units).astype(np.int64)
    fewer = fleet.take(first)._replace(units=units)
    return replace(instance, fleet=fewer), kind.reshape(-1)


def shares_on(instance: Instance, v: int) -> tuple[Mask, Reals]:
    """Which items vehicle `v` can carry alone, and their shares [measure, item].

    In any valid trip of that vehicle, the shares of each measure add up to at most 1.
    """
    items, fleet = instance.items, instance.fleet
    window = np.minimum(items.due, fleet.shift_end[v]) - np.maximum(items.release, fleet.shift_start[v])
    # A trip's whole service fits into any of its items' windows, less that item's time.
    limits = (*fleet.limit[v], window - items.time)
    able = fleet.permitted[:, v][items.allowed]
    shares = np.empty((measures(instance), len(instance)))
    for row, load, limit in zip(shares, (*items.load.T, items.service), limits, strict=True):
        able &= load <= limit
        np.divide(load, np.maximum(limit, 1), out=row)
    return able, shares


def least_shares(instance: Instance, mixes: Reals) -> Reals:
    """[mix, item]: each item's least share on any vehicle, given weights [mix, vehicle, measure].

    If each vehicle's weights add up to at most 1, so do the shares in any valid trip.
    """
    least = np.ones((len(mixes), len(instance)))
    for v in range(mixes.shape[1]):
        able, shares = shares_on(instance, v)
        np.minimum(least, np.einsum("mk,ki->mi", mixes[:, v], shares), out=least, where=able)
    return least
