"""The map of a plan.

The trips of the page are drawn as tours. All other stops are dots of a single path, so that a plan of
any size is a few hundred elements.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from tripfold.display.maps import Frame, Point, Tour
from tripfold.display.shown import ShownPlan

# Units fine enough to zoom in on a street of a plan that covers a country.
WIDTH, HEIGHT, MARGIN = 96_000, 40_000, 2_000


class PlanMap:
    def __init__(self, shown: ShownPlan, stop_name: Callable[[str, str], str]) -> None:
        self._shown, self._stop_name = shown, stop_name
        self.frame = Frame(shown.points.values(), WIDTH, HEIGHT, MARGIN)

    def tours(self, trips: Iterable[int]) -> list[Tour]:
        return [self.frame.tour(self._shown.points, self._shown.plan.trips[index], index) for index in trips]

    def labels(self, tour: Tour) -> list[tuple[float, float, int, str]]:
        """For the page's script: where each stop is, its number, and what to say of it."""
        shown = self._shown
        stops = shown.plan.trips[tour.trip].stops or []
        words = [f"{self._stop_name(s.location, s.packages[0])} at {shown.clock(s.start)}" for s in stops]
        return [(*at, number, words[number - 1]) for number, at in tour.stops.items()]

    @cached_property
    def all_stops(self) -> str:
        return self.frame.dots(self._stops)

    @cached_property
    def left_behind(self) -> str:
        return self.frame.dots(self.frame.places(self._shown.points, self._shown.left_at))

    def trip_near(self, x: float, y: float) -> int | None:
        """The trip of the stop that is nearest to a point of the picture."""
        if not self._stops:
            return None
        away = np.array(list(self._stops)) - (x, y)
        return list(self._stops.values())[int(np.hypot(*away.T).argmin())]

    @cached_property
    def _stops(self) -> dict[Point, int]:
        """Each placed stop, with a trip that calls there."""
        return {
            at: index
            for index, trip in enumerate(self._shown.plan.trips)
            for at in self.frame.places(self._shown.points, (stop.location for stop in trip.stops or ()))
        }
