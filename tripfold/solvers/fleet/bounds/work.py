"""The work that the items need against the hours that the fleet has (energetic reasoning)."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats
from tripfold.solvers.fleet.bounds.prices import Prices, Rates
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import EFFORT, ROUNDING, measures, shares_on


class Usage(NamedTuple):
    """[resource, vehicle, measure]: a full trip's use for each tick of length, each busy tick, and once."""

    length: Floats
    busy: Floats
    trip: Floats


def charges(relaxation: Relaxation, usage: Usage) -> Floats:
    """[resource, item]: the least that each item uses on any vehicle; infinite if none can carry it."""
    instance, items = relaxation.instance, relaxation.instance.items
    least = np.full((len(usage.busy), len(instance)), np.inf)
    for v, turnaround in enumerate(instance.fleet.turnaround):
        able, shares = shares_on(instance, v)
        each_tick = usage.length[:, v] + usage.busy[:, v]
        charge = _weighted(each_tick, shares) * items.time + _weighted(usage.trip[:, v], shares)
        charge += _weighted(usage.busy[:, v], shares) * (turnaround + relaxation.entry)
        charge += each_tick.sum(axis=1, keepdims=True) * items.service
        np.minimum(least, charge, out=least, where=able)
    least *= 1 - ROUNDING
    return least


def _weighted(weights: Floats, shares: Floats) -> Floats:
    # Unlike a matrix product, this starts no threads.
    sums: Floats = np.einsum("rk,ki->ri", weights, shares)
    return sums


class Work:
    """Resources that every plan uses, such as tonne-hours or pallet places on trips.

    The items that ride between two moments use no more of any than the units supply in that time.
    """

    def __init__(self, relaxation: Relaxation, priced: Prices) -> None:
        self.relaxation, instance = relaxation, relaxation.instance
        mixes, pure = [priced.mix], np.eye(measures(instance))
        for dimension, limit in enumerate(instance.fleet.limit.T):
            if instance.items.load[:, dimension].sum() > limit.min():
                mixes.append(np.outer(limit / instance.capacity[dimension], pure[dimension]))
        if instance.items.service.any():
            mixes.append(np.broadcast_to(pure[-1], priced.mix.shape))
        none = np.zeros_like(priced.mix)
        pairs = [(priced.busy, priced.trip), *((mix, none) for mix in mixes), *((none, mix) for mix in mixes)]
        most = max(1, EFFORT // 4 // len(instance) // len(none))
        busy, trip = np.array(pairs[:most]).swapaxes(0, 1)
        self._usage = Usage(0 * busy, busy, trip)

    @cached_property
    def demand(self) -> Floats:
        """[resource, item]"""
        return charges(self.relaxation, self._usage)

    def of_one_unit(self, opens: int, closes: int) -> Floats:
        """[resource, vehicle]: the most that a unit supplies between two moments."""
        hours, trips = self.relaxation.hours(opens, closes), self.relaxation.most_trips(opens, closes)
        supplied: Floats = self._usage.busy.sum(axis=2) * hours + self._usage.trip.sum(axis=2) * trips
        return supplied * (1 + ROUNDING)

    def supply(self, opens: int, closes: int) -> Floats:
        """[resource]: the most that all units supply between two moments."""
        supplied: Floats = (self.of_one_unit(opens, closes) * self.relaxation.instance.fleet.units).sum(
            axis=1
        )
        return supplied


def lagrangian_bound(relaxation: Relaxation, priced: Prices, rates: Rates) -> int:
    """What the vehicles cost at `rates`, given that the best of them have only so many hours and trips.

    Items pay for the hours and trips that they use, and each unit that gains by that is paid back.
    """
    hours, trips = relaxation.hours(*relaxation.window), relaxation.most_trips(*relaxation.window)
    busy = np.where(hours[:, None] < NEVER / 2, priced.busy, 0.0)
    # An item is charged at least its share of what a trip really costs.
    trip = priced.trip + priced.mix * np.maximum(0.0, rates.trip - priced.trip.sum(axis=1))[:, None]
    length = priced.mix * rates.tick[:, None]
    paid = charges(relaxation, Usage(length[None], busy[None], trip[None])).sum()
    earned = hours * busy.sum(axis=1) + trips * np.maximum(
        0.0, trip.sum(axis=1) * (1 + ROUNDING) - rates.trip
    )
    gained = np.maximum(0.0, earned * (1 + ROUNDING) - rates.fixed) * relaxation.instance.fleet.units
    return int(np.ceil(max(0.0, paid - gained.sum() * (1 + ROUNDING))))


def cheapest_cover(sizes: Floats, values: Floats, wanted: float) -> float:
    """The least value of items whose sizes add up to `wanted`. They are sorted by value for their size."""
    if not len(sizes):
        return 0.0
    # Any price for a unit of size gives a bound, so an error in finding the critical item only weakens it.
    critical = min(int(np.searchsorted(np.cumsum(sizes), wanted)), len(sizes) - 1)
    price = values[critical] / sizes[critical]
    gains = np.maximum(0.0, price * sizes * (1 + ROUNDING) - values).sum()
    return float(price * wanted * (1 - ROUNDING) - gains * (1 + ROUNDING))
