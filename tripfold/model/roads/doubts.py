"""Coordinates that are probably a slip: 0,0, swapped, or far from all the others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tripfold.model.errors import MOST_FAULTS, Fault
from tripfold.model.numbers import Floats, show
from tripfold.model.roads.legs import Roads, straight_km

# A location is far if it is this many km from the middle, and this many times as far as most are.
_FAR_KM, _FAR_TIMES = 100, 8
# It is swapped if swapping brings it this many times nearer.
_SWAP_GAIN = 5


class Doubt(NamedTuple):
    fault: Fault
    certain: bool  # no real stop is there


def doubts(roads: Roads) -> Iterator[Doubt]:
    points, globe = roads.points, roads.on_globe
    known = np.isfinite(points).all(axis=1)
    zero = (points == 0).all(axis=1) & globe
    for at in np.flatnonzero(zero)[:MOST_FAULTS].tolist():
        yield _doubt(roads, at, "which is in the ocean and usually means that no address was found", True)
    known &= ~zero
    depot = roads.number[roads.depot]
    stops = np.flatnonzero(known & (np.arange(len(points)) != depot))
    if not len(stops):
        return
    # The depot has a vote too, which decides between two stops.
    middle = np.median(points[known if len(stops) == 2 else stops], axis=0)
    away = np.where(known, straight_km(points, middle, globe), 0)
    usual = float(np.median(away[known if len(stops) == 2 else stops]))
    for at in np.flatnonzero(away > max(_FAR_KM, _FAR_TIMES * usual))[:MOST_FAULTS].tolist():
        distance = f"{away[at]:,.0f} km from the middle of the stops"
        if globe and _SWAP_GAIN * straight_km(points[at, ::-1], middle, globe) < away[at]:
            whose = "its own, or those of all the stops," if at == depot else "its"
            yield _doubt(roads, at, f"{distance}; {whose} latitude and longitude look swapped", True)
        elif len(stops) > 1 and _nearest(points[known], points[at], globe) > away[at] / 3:
            yield _doubt(roads, at, f"{distance} and far from every other; check its coordinates", False)


def _nearest(points: Floats, point: Floats, globe: bool) -> float:
    km = straight_km(points, point, globe)
    return float(km[km > 0].min(initial=np.inf))


def _doubt(roads: Roads, at: int, cause: str, certain: bool) -> Doubt:
    name = roads.locations[at].id
    who = f"the depot {name!r}" if name == roads.depot else f"location {name!r}"
    where = ",".join(map(show, roads.points[at].tolist()))
    # Beside a matrix, coordinates only draw the map.
    matters = roads.minutes is None or roads.pending
    return Doubt(Fault(f"{who} is at {where}, {cause}", field=f"locations[{at}]"), certain and matters)
