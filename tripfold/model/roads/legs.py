"""The legs between locations: from a matrix, or estimated from coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tripfold.model.numbers import Floats
from tripfold.model.schema import DEFAULT_DETOUR, DEFAULT_SPEED, Location, Travel

EARTH_KM = 6371
# An estimated leg is a whole number of these, in km and in minutes.
LEG_STEP = 0.001

LegSource = Literal["estimate", "matrix", "osrm"]


@dataclass(frozen=True, eq=False)
class Roads:
    """With the source `osrm`, the matrices cover the first locations: those whose legs have been fetched."""

    depot: str
    locations: tuple[Location, ...]
    source: LegSource = "estimate"
    speed: float = DEFAULT_SPEED
    detour: float = DEFAULT_DETOUR
    minutes: Floats | None = None
    km: Floats | None = None

    @classmethod
    def of(cls, depot: str, locations: Sequence[Location], travel: Travel) -> "Roads":
        source: LegSource = travel.source or ("estimate" if travel.minutes is None else "matrix")
        return cls(depot, tuple(locations), source, travel.speed, travel.detour, travel.minutes, travel.km)

    @property
    def travel(self) -> Travel:
        estimate = {"speed": self.speed, "detour": self.detour} if self.source == "estimate" else {}
        source = {"source": self.source} if self.source == "osrm" else {}
        matrices = {name: m for name, m in (("minutes", self.minutes), ("km", self.km)) if m is not None}
        given: dict[str, Any] = estimate | source | matrices
        return Travel.model_construct(**given)

    @property
    def pending(self) -> bool:
        """Whether some legs have yet to be fetched."""
        return self.source == "osrm" and (self.minutes is None or len(self.minutes) < len(self.locations))

    @cached_property
    def number(self) -> dict[str, int]:
        """Each location's place among them, by id."""
        return {location.id: number for number, location in enumerate(self.locations)}

    @cached_property
    def on_globe(self) -> bool:
        return any(location.lat is not None for location in self.locations)

    @cached_property
    def points(self) -> Floats:
        """[location, 2]: latitude and longitude, or x and y. NaN where a location has neither."""
        pairs = [(at.lat, at.lon) if self.on_globe else (at.x, at.y) for at in self.locations]
        return np.array(pairs, np.float64).reshape(-1, 2)

    def legs(self, origin: ArrayLike, target: ArrayLike) -> tuple[Floats, Floats]:
        """The minutes and km between locations, by their numbers, which broadcast."""
        a, b = np.asarray(origin), np.asarray(target)
        if self.minutes is not None and not self.pending:
            minutes = self.minutes[a, b]
            return minutes, np.zeros_like(minutes) if self.km is None else self.km[a, b]
        km = straight_km(self.points[a], self.points[b], self.on_globe) * self.detour
        return _rounded_up(km * 60 / self.speed), _rounded_up(km)

    @cached_property
    def longest_leg(self) -> tuple[float, float]:
        """No leg takes more minutes, or more km."""
        if self.minutes is not None and not self.pending:
            return float(self.minutes.max()), 0.0 if self.km is None else float(self.km.max())
        minutes, km = self.legs(self.number[self.depot], np.arange(len(self.locations)))
        return 2 * float(minutes.max()), 2 * float(km.max())


def straight_km(a: Floats, b: Floats, on_globe: bool) -> Floats:
    """Between points [..., 2]; on the globe, by the haversine formula."""
    if not on_globe:
        flat: Floats = np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])
        return flat
    a, b = np.radians(a), np.radians(b)
    north, east = np.sin((a[..., 0] - b[..., 0]) / 2), np.sin((a[..., 1] - b[..., 1]) / 2)
    half = north**2 + np.cos(a[..., 0]) * np.cos(b[..., 0]) * east**2
    km: Floats = 2 * EARTH_KM * np.arcsin(np.sqrt(np.clip(half, 0, 1)))
    return km


def _rounded_up(figures: Floats) -> Floats:
    """Up, as only that keeps the triangle inequality: no way round is then shorter than the direct leg."""
    per_unit = round(1 / LEG_STEP)
    rounded: Floats = np.abs(np.ceil(figures * per_unit - 1e-7)) / per_unit
    return rounded
