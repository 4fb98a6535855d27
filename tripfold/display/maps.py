"""Lays locations out on a flat picture, for the maps of the dashboard and the load sheets."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tripfold.display.figures import exact, number, round_step
from tripfold.model.plan import Trip
from tripfold.model.schema import Location

KM_PER_DEGREE = 111.195
# A picture covers at least this, so that a lone stop at the depot has a scale too.
LEAST_KM = 0.2
# Where a marker is tried, in its own widths from its point: on it, then on wider and wider rings.
_AROUND = [(0.0, 0.0)] + [
    (ring * math.cos(turn * math.tau / 10), ring * math.sin(turn * math.tau / 10))
    for ring in (1.1, 2.1, 3.1)
    for turn in range(10)
]


class Point(NamedTuple):
    """Kilometres east and north of the depot, or a picture's units right and down."""

    x: float
    y: float


class ScaleBar(NamedTuple):
    length: float
    label: str


class Tour(NamedTuple):
    """A trip on a picture: its placed stops by their numbers, and SVG paths for its line and its dots."""

    trip: int
    stops: dict[int, Point]
    farthest: Point
    line: str
    dots: str


class Marker(NamedTuple):
    """A label for the point `at`, standing at `place`: on it, or beside it where others are in the way."""

    label: str
    at: Point
    place: Point


def coordinates(place: Location) -> str:
    """As one would type them into a satnav; empty unless they are on the globe."""
    return "" if place.lat is None or place.lon is None else f"{exact(place.lat)}, {exact(place.lon)}"


def ground_points(locations: Iterable[Location], depot: Location) -> dict[str, Point]:
    """Where each location with coordinates lies from the depot; none, if the depot itself has none."""
    if depot.lat is not None and depot.lon is not None:
        narrowing = max(math.cos(math.radians(depot.lat)), 0.01)
        return {
            place.id: Point(
                # The short way round, for those who work across the 180th meridian.
                ((place.lon - depot.lon + 180) % 360 - 180) * narrowing * KM_PER_DEGREE,
                (place.lat - depot.lat) * KM_PER_DEGREE,
            )
            for place in locations
            if place.lat is not None and place.lon is not None
        }
    if depot.x is None or depot.y is None:
        return {}
    return {
        place.id: Point(place.x - depot.x, place.y - depot.y)
        for place in locations
        if place.x is not None and place.y is not None
    }


class Frame:
    """A picture with north up, which holds the depot and `points` inside a margin."""

    def __init__(self, points: Iterable[Point], width: int, height: int, margin: int) -> None:
        self.width, self.height = width, height
        east, north = zip(Point(0, 0), *points, strict=True)
        self._middle = Point((min(east) + max(east)) / 2, (min(north) + max(north)) / 2)
        across, up = max(max(east) - min(east), LEAST_KM), max(max(north) - min(north), LEAST_KM)
        self.units_per_km = min((width - 2 * margin) / across, (height - 2 * margin) / up)
        # The part of the picture that is used, margin included.
        self.extent = Point(*(round(km * self.units_per_km) + 2 * margin for km in (across, up)))
        self.depot = self.place(Point(0, 0))

    @classmethod
    def around(cls, points: Mapping[str, Point], trip: Trip, width: int, height: int, margin: int) -> "Frame":
        stops = (points[stop.location] for stop in trip.stops or () if stop.location in points)
        return cls(stops, width, height, margin)

    def place(self, point: Point) -> Point:
        """In whole units, which keeps a large map's text short."""
        return Point(
            round(self.width / 2 + (point.x - self._middle.x) * self.units_per_km),
            round(self.height / 2 - (point.y - self._middle.y) * self.units_per_km),
        )

    def places(self, points: Mapping[str, Point], locations: Iterable[str]) -> list[Point]:
        return [self.place(points[name]) for name in locations if name in points]

    def tour(self, points: Mapping[str, Point], trip: Trip, index: int = 0) -> Tour:
        """A stop without coordinates is passed over."""
        numbered = enumerate(trip.stops or (), 1)
        stops = {n: self.place(points[stop.location]) for n, stop in numbered if stop.location in points}
        farthest = max(stops.values(), key=lambda at: math.dist(at, self.depot), default=self.depot)
        line = "M" + " ".join(f"{x} {y}" for x, y in (self.depot, *stops.values())) + "Z"
        return Tour(index, stops, farthest, line, self.dots(stops.values()))

    def tours(self, points: Mapping[str, Point], trips: Iterable[Trip]) -> list[Tour]:
        return [self.tour(points, trip, index) for index, trip in enumerate(trips)]

    def markers(
        self, labelled: Iterable[tuple[object, Point]], size: int, clear: Iterable[Point] = ()
    ) -> list[Marker]:
        """Labels `size` wide that cover neither each other, the depot nor the points to keep `clear`.

        One without room is left out.
        """
        taken: dict[tuple[float, float], list[Point]] = defaultdict(list)
        for point in (self.depot, *clear):
            taken[point.x // size, point.y // size].append(point)

        def is_free(x: float, y: float) -> bool:
            near = (taken.get((x // size + i, y // size + j), ()) for i in (-1, 0, 1) for j in (-1, 0, 1))
            inside = size / 2 <= x <= self.width - size / 2 and size / 2 <= y <= self.height - size / 2
            return inside and all(math.dist((x, y), other) >= size for cell in near for other in cell)

        markers = []
        for label, at in labelled:
            around = (Point(round(at.x + size * x), round(at.y + size * y)) for x, y in _AROUND)
            if place := next((each for each in around if is_free(*each)), None):
                taken[place.x // size, place.y // size].append(place)
                markers.append(Marker(str(label), at, place))
        return markers

    @staticmethod
    def dots(points: Iterable[Point]) -> str:
        """One SVG path that round line caps turn into a dot for each placed point."""
        return "".join(f"M{x} {y}h0" for x, y in dict.fromkeys(points))

    @property
    def scale_bar(self) -> ScaleBar:
        km = round_step(self.width / 12 / self.units_per_km)
        return ScaleBar(round(km * self.units_per_km), f"{number(km)} km")
