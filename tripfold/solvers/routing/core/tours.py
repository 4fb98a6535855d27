"""Trips and their stops as flat columns: how plans are kept, divided and stored."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints


class Tours(NamedTuple):
    """Drops in driving order, trip after trip; trips by stint, and within one in the order of its day."""

    # For each drop: so many items of an order, and 1 if at the same stop as the drop before.
    order: Ints
    amount: Ints
    joined: Ints
    # For each trip: its drops, its stint, and when re-planning the earlier trip that it is.
    size: Ints
    stint: Ints
    origin: Ints


def no_tours() -> Tours:
    return Tours._make(np.zeros((len(Tours._fields), 0), np.int64))


def first_drops(tours: Tours) -> Ints:
    return np.cumsum(tours.size) - tours.size


def trip_of_drops(tours: Tours) -> Ints:
    return np.repeat(np.arange(len(tours.size)), tours.size)


def ranges(first: Ints, size: Ints) -> Ints:
    """The numbers from each `first` on, `size` of them, one run after another."""
    numbers: Ints = np.arange(size.sum()) + np.repeat(first - (np.cumsum(size) - size), size)
    return numbers


def take(tours: Tours, trips: Ints) -> Tours:
    """These trips, in this order."""
    drops = ranges(first_drops(tours)[trips], tours.size[trips])
    of_drops = tours.order[drops], tours.amount[drops], tours.joined[drops]
    return Tours(*of_drops, tours.size[trips], tours.stint[trips], tours.origin[trips])


def chained(several: Sequence[Tours]) -> Tours:
    return Tours._make(np.concatenate(columns) for columns in zip(no_tours(), *several, strict=True))


def carried(tours: Tours, orders: int) -> Ints:
    """The items of each order that are on the trips."""
    return np.bincount(tours.order, tours.amount, orders).astype(np.int64)
