"""A routed problem's legs in whole numbers."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tripfold.model.exact.figures import Exact
from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.model.roads.legs import EARTH_KM, Roads


class Legs:
    """Locations go by their numbers. With coordinates no matrix is kept, so memory grows with the stops."""

    def __init__(self, roads: Roads, exact: Exact) -> None:
        self._roads, self._exact = roads, exact
        self.depot, self.distance_step = roads.number[roads.depot], exact.distance.step
        # Estimates are symmetric and obey the triangle inequality; a matrix need do neither.
        self.metric = roads.minutes is None

    def __len__(self) -> int:
        return len(self._roads.locations)

    def between(self, origin: ArrayLike, target: ArrayLike) -> tuple[Ints, Ints]:
        """The ticks and the steps of distance. The arguments broadcast."""
        minutes, km = self._roads.legs(origin, target)
        return self._exact.lengths(minutes), self._exact.distance.down(km)

    @cached_property
    def points(self) -> Floats | None:
        """[location, axis] in km, such that near locations have near points; None if some have none."""
        points = self._roads.points
        if np.isnan(points).any():
            return None
        if not self._roads.on_globe:
            return points
        lat, lon = np.radians(points).T
        in_space: Floats = EARTH_KM * np.stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1
        )
        return in_space

    @cached_property
    def outward(self) -> Ints:
        """The fewest ticks from the depot to each location, by way of any others."""
        return self.shortest(homeward=False, by_distance=False)

    @cached_property
    def homeward(self) -> Ints:
        return self.shortest(homeward=True, by_distance=False)

    def shortest(self, *, homeward: bool, by_distance: bool) -> Ints:
        """The shortest paths between the depot and each location, by Dijkstra's algorithm."""
        everywhere = np.arange(len(self))

        def direct(at: int) -> Ints:
            return (self.between(everywhere, at) if homeward else self.between(at, everywhere))[by_distance]

        least, settled = direct(self.depot), np.zeros(len(self), np.bool_)
        for _ in range(0 if self.metric else len(self)):
            nearest = int(np.where(settled, NEVER, least).argmin())
            settled[nearest] = True
            np.minimum(least, least[nearest] + direct(nearest), out=least)
        return least
