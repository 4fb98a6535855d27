"""The steps of one problem's loads, times and distances, and which way a figure between two is rounded.

Nearly always every figure is a whole number of steps. Where one is not, as among random doubles, the step
is some 15 digits below the largest figure, and rounding never takes a fit away, so bounds still hold.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tripfold.model.errors import Fault
from tripfold.model.exact.scale import Scale, scale_of
from tripfold.model.fields import COUNT
from tripfold.model.numbers import MAX_TOTAL, NOISE, Floats, Ints, show
from tripfold.model.roads.legs import LEG_STEP, Roads
from tripfold.model.schema import Changeover, Vehicle
from tripfold.model.table import PackageTable

# A limit has at least this many steps, or rounding could hide an overload that matters.
_LEAST_LIMIT_STEPS = 1e9
# Rounding a trip's release, turnaround and changeover up, and its due time down, costs under a step each.
_SPARE_TICKS = 4


class Exact:
    """`moments` are further times that must fall on a tick."""

    def __init__(
        self,
        table: PackageTable,
        vehicles: Sequence[Vehicle],
        changeovers: Sequence[Changeover] = (),
        roads: Roads | None = None,
        moments: Sequence[float] = (),
    ) -> None:
        self._table, self._vehicles, self._roads = table, vehicles, roads
        self._changeovers, self._moments = changeovers, moments
        self._steps: dict[str, Ints] = {}

    @cached_property
    def loads(self) -> dict[str, Scale]:
        """By dimension: size, weight, count, then each named load."""
        measured = {name: self._table.load(name) for name in self._table.dimensions}
        return {
            name: Scale() if name == COUNT else scale_of(column, self._total(column))
            for name, column in measured.items()
        }

    def load(self, dimension: str) -> Ints:
        """Of one unit of each package."""
        if dimension not in self._steps:
            self._steps[dimension] = self.loads[dimension].down(self._table.load(dimension))
            self._steps[dimension].flags.writeable = False
        return self._steps[dimension]

    def limit(self, dimension: str) -> Ints:
        """Of each vehicle; NEVER where it has none."""
        scale = self.loads[dimension]
        return scale.down(self._limits(dimension) * (1 if scale.exact else 1 + 2 * NOISE))

    def _limits(self, dimension: str) -> Floats:
        limits = [vehicle.limit(dimension) for vehicle in self._vehicles]
        return np.array([np.inf if limit is None else limit for limit in limits], np.float64)

    @cached_property
    def time(self) -> Scale:
        """Its step is the tick. Ends of windows need not be on one: no trip ends between two ticks."""
        table, roads = self._table, self._roads
        pauses = [v.turnaround for v in self._vehicles] + [change.time for change in self._changeovers]
        legs = [] if roads is None else [LEG_STEP] if roads.minutes is None else roads.minutes.ravel()
        figures = np.concatenate(
            [table.time, table.service[table.service > 0], pauses, legs, self._beginnings]
        )
        return scale_of(figures, self.horizon, printed=True)

    @cached_property
    def _beginnings(self) -> Floats:
        """The times from which something may start, or is late."""
        table = self._table
        shifts = [opens for vehicle in self._vehicles for opens, _ in vehicle.working_hours]
        given = [column[column > 0] for column in (table.release, table.opens, table.due[table.soft])]
        return np.concatenate([*given, shifts, self._moments])

    @property
    def horizon(self) -> float:
        """No plan needs to end later."""
        return self._all_minutes + float(self._beginnings.max(initial=0))

    @property
    def all_km(self) -> float:
        """No plan drives further."""
        return 0.0 if self._roads is None else self._total(2 * self._roads.longest_leg[1])

    def lengths(self, minutes: ArrayLike) -> Ints:
        """The ticks of packages' times, or of legs."""
        ticks = self.time.down(minutes)
        return ticks if self.time.exact else np.maximum(ticks - _SPARE_TICKS, np.minimum(ticks, 1))

    @cached_property
    def distance(self) -> Scale:
        roads = self._roads
        if roads is None or roads.km is None:
            return scale_of(np.array([LEG_STEP]), 1)
        return scale_of(roads.km.ravel(), self.all_km)

    def _total(self, each: Floats | float) -> float:
        return float((each * self._table.quantity).sum())

    @cached_property
    def _all_minutes(self) -> float:
        """More than the trips and pauses of any plan add up to."""
        pause = max((vehicle.turnaround for vehicle in self._vehicles), default=0.0)
        pause += max((change.time for change in self._changeovers), default=0.0)
        driving = 0.0 if self._roads is None else 2 * self._roads.longest_leg[0]
        return self._total(self._table.time + self._table.service + (pause + driving))

    def faults(self) -> Iterator[Fault]:
        """Why these figures cannot be counted exactly."""
        table = self._table
        totals = {_plural(name): self._total(table.load(name)) for name in table.dimensions}
        for name, total in (totals | {"times": self._all_minutes}).items():
            if total > MAX_TOTAL:
                yield Fault(
                    f"the {name} add up to more than {MAX_TOTAL:,}; use a larger unit", field="packages"
                )
                return
        for name, scale in self.loads.items():
            if not scale.exact:
                limits = self._limits(name) / _LEAST_LIMIT_STEPS
                yield from _too_wide(_plural(name), scale, table.load(name), limits)
        if not self.time.exact:
            yield from _too_wide("times", self.time, np.concatenate([table.time, table.service]), np.zeros(0))


def _plural(dimension: str) -> str:
    return f"{dimension}s" if dimension in ("size", "weight") else f"loads of {dimension}"


def _too_wide(name: str, scale: Scale, figures: Floats, resolutions: Floats) -> Iterator[Fault]:
    smallest = float(figures[figures > 0].min(initial=np.inf))
    if min(smallest, resolutions[resolutions > 0].min(initial=np.inf)) < scale.step:
        span = f"the {name} run from {smallest:.6g} to {figures.max(initial=0):.6g}"
        cause = f"too wide a range to add up exactly in steps of {show(float(scale.step))}"
        yield Fault(f"{span}, {cause}; round them, or plan the smallest apart", field="packages")
