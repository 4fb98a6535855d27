"""When re-planning: where each item was in the earlier plan, and what moving it from there costs."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.core.steady import move_price, move_ticks
from tripfold.solvers.fleet.decomposition.stints import unit_keys, waiting_until


class MovePrices(NamedTuple):
    """Of one item: in steps of the objective, and in ticks of the total time, which breaks ties."""

    objective: float = 0.0
    time: float = 0.0


class Home(NamedTuple):
    places: Ints  # [3, item]: its trip, its unit and its start, or -1
    prices: Floats  # as in `MovePrices`

    @classmethod
    def of(cls, instance: Instance, earlier: Schedule) -> "Home":
        prices = MovePrices(move_price(instance, earlier), move_ticks(instance, earlier))
        return cls(np.array([earlier.trip, *_places(earlier)], np.int64), np.array(prices))

    @property
    def move_prices(self) -> MovePrices:
        return MovePrices(*self.prices.tolist())

    def take(self, rows: Ints) -> "Home":
        return self._replace(places=self.places[:, rows])

    def kept(self, instance: Instance, earliest: Schedule) -> Schedule:
        """With the trips waiting for their earlier starts, so that a cancelled order moves no other."""
        _, unit, start = self.places
        new_unit, new_start = _places(earliest)
        could_stay = (unit >= 0) & (new_unit == unit) & (new_start <= start)
        wishes = np.array([earliest.trip[could_stay], start[could_stay]])
        (trip, start), votes = np.unique(wishes, axis=1, return_counts=True)
        # Each trip follows most of its items.
        order = np.lexsort((-votes, trip))
        winners = order[np.diff(trip[order], prepend=-1) != 0]
        wanted = np.full(len(earliest.start), -1)
        wanted[trip[winners]] = start[winners]
        return waiting_until(instance, earliest, wanted)

    def rating(self, instance: Instance, schedule: Schedule) -> tuple[int, float, float]:
        """Its score with the price of its moves."""
        left, objective, total_time = score(instance, schedule)
        moved = int(((_places(schedule) != self.places[1:]).any(axis=0) & (self.places[0] >= 0)).sum())
        prices = self.move_prices
        return left, objective + prices.objective * moved, total_time + prices.time * moved


def _places(schedule: Schedule) -> Ints:
    """[2, item]: its unit and its start, or -1."""
    columns = unit_keys(schedule.vehicle, schedule.unit), schedule.start
    return np.array([np.append(column, -1)[schedule.trip] for column in columns])
