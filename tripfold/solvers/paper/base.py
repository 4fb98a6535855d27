"""What the four algorithms share: the items by falling time, and the first state."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import COUNT, SIZE, WEIGHT, Indexes, Instance
from tripfold.solvers.core.jit import inlined, whole
from tripfold.solvers.core.rounds import Algorithm, State
from tripfold.solvers.core.schedule import Schedule, in_turn, score, stable_order
from tripfold.solvers.paper import RULES
from tripfold.solvers.paper.room import Room


class Ranked(NamedTuple):
    """Items by falling time, ties in input order. An item's index here is its *rank*.

    Service is left out: every plan spends the same on it.
    """

    size: Ints
    weight: Ints
    time: Ints
    limits: Room

    def take(self, ranks: NDArray[np.integer] | slice) -> "Ranked":
        return Ranked(self.size[ranks], self.weight[ranks], self.time[ranks], self.limits)


@inlined
def load_of(items: Ranked, rank: int) -> Room:
    return Room(items.size[rank], items.weight[rank], whole(1))


def ranked(instance: Instance) -> tuple[NDArray[np.intp], Ranked]:
    """The instance's item at each rank, and the items in that order."""
    items = instance.items
    order = stable_order(items.time.max(initial=0) - items.time)
    most_size, most_weight, most_units = instance.capacity[[SIZE, WEIGHT, COUNT]].tolist()
    size, most_size = _binding(items.size, most_size, order)
    weight, most_weight = _binding(items.weight, most_weight, order)
    return order, Ranked(size, weight, items.time.take(order), Room(most_size, most_weight, most_units))


def _binding(column: Ints, limit: int, order: NDArray[np.intp]) -> tuple[Ints, int]:
    """A dimension that can never fill the vehicle becomes zeros, so that it tells no items apart."""
    return (
        (np.ascontiguousarray(column).take(order), limit)
        if column.sum() > limit
        else (np.zeros_like(column), 1)
    )


def by_item(order: NDArray[np.intp], by_rank: Indexes) -> Indexes:
    values = np.empty_like(by_rank)
    values[order] = by_rank
    return values


def leaders(trip: Indexes) -> Indexes:
    """For each rank, the first rank on its trip: a name for the trip that also orders trips by length."""
    first = np.full(int(trip.max()) + 1, len(trip), np.int32)
    np.minimum.at(first, trip, np.arange(len(trip), dtype=np.int32))
    return first[trip]


def example() -> Ranked:
    """The paper's five packages, on which the kernels are compiled."""
    size, weight, time = np.array([[2, 2, 3, 3, 4], [3, 2, 2, 2, 2], [100, 80, 60, 60, 20]], np.int64)
    return Ranked(size, weight, time, Room(5, 10, 5))


class PaperAlgorithm(Algorithm):
    """For plain instances whose items are single units. `trip` arrays in here are indexed by rank."""

    rules = RULES

    @cached_property
    def _ranked(self) -> tuple[NDArray[np.intp], Ranked]:
        return ranked(self.instance)

    @property
    def order(self) -> NDArray[np.intp]:
        order, _ = self._ranked
        return order

    @property
    def items(self) -> Ranked:
        _, items = self._ranked
        return items

    @abstractmethod
    def first_state(self) -> State:
        """The algorithm's own first plan and memory."""

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        state = self.first_state()
        return state if warm is None else self.improved(state, warm)

    def scheduled(self, trip: Indexes) -> Schedule:
        return in_turn(self.instance, by_item(self.order, trip))

    def total(self, schedule: Schedule) -> int:
        return score(self.instance, schedule).total_time

    def improved(self, state: State, schedule: Schedule) -> State:
        """`state` with `schedule` as its best plan, if that is better."""
        better = score(self.instance, schedule) < score(self.instance, state.best)
        return replace(state, best=schedule) if better else state
