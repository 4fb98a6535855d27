"""Which of a search's plans a re-plan shows: the first, unless a later one gains enough for what it moves."""

from dataclasses import replace

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.memory import inside, under, without
from tripfold.solvers.core.rounds import State
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.core.steady import move_price, move_ticks

_OWN = "steady"


class Steady:
    """In the states that it gives out, `best` is the plan to show; the search's own is in the memory."""

    def __init__(self, encoding: Encoding, home: Schedule) -> None:
        self._instance, self._row = encoding.instance, encoding.row_of_unit[encoding.unit_of_item]
        self._home, self._price = home, move_price(self._instance, home)
        self._ticks = move_ticks(self._instance, home)

    def searched(self, state: State) -> State:
        """The state as the algorithm left it."""
        own = inside(state.memory, _OWN)
        best = Schedule(**inside(own, "best"))
        return replace(state, best=best, bound=int(own["bound"][0]), memory=without(state.memory, _OWN))

    def shown(self, found: State, before: State | None) -> State:
        best, new = found.best, score(self._instance, found.best)
        unmoved = new.objective
        if before is not None and new.left >= score(self._instance, before.best).left:
            unmoved = int(before.memory[f"{_OWN}.unmoved"][0])
            best = min(before.best, best, key=self._rating)
        bound = found.bound
        if not np.array_equal(best.trip < 0, found.best.trip < 0):
            bound = area_bound(self._instance.take(best.trip >= 0))
        own = {
            "bound": np.array([found.bound]),
            "unmoved": np.array([unmoved]),
            **under("best", found.best._asdict()),
        }
        proved = self._instance.objective == "total_time" and not new.left and new.objective == found.bound
        return replace(
            found, best=best, bound=bound, done=found.done or proved, memory=found.memory | under(_OWN, own)
        )

    def _rating(self, schedule: Schedule) -> tuple[float, float]:
        _, objective, total_time = score(self._instance, schedule)
        moved = self._moved(schedule)
        return objective + self._price * moved, total_time + self._ticks * moved

    def _moved(self, schedule: Schedule) -> int:
        """The items that are not where and when they were. Units of one package stand in for each other."""
        old, new = self._places(self._home), self._places(schedule)
        _, place = np.unique(np.concatenate([old, new]), axis=0, return_inverse=True)
        surplus = np.bincount(place.reshape(-1), np.repeat([1, -1], [len(old), len(new)]))
        return int(surplus[surplus > 0].sum())

    def _places(self, schedule: Schedule) -> Ints:
        aboard = schedule.trip >= 0
        columns = (
            column[schedule.trip[aboard]] for column in (schedule.vehicle, schedule.unit, schedule.start)
        )
        return np.stack([self._row[aboard], *columns], axis=1)


def gain(state: State, objective: int) -> int:
    """How many steps of the objective the moves have saved; 0 where that is no longer known."""
    return int(state.memory.get(f"{_OWN}.unmoved", [objective])[0]) - objective
