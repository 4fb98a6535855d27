"""Writes tours as GeoJSON (RFC 7946): a line for each trip, and a point for the depot and each stop."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from tripfold.display.shown import ShownPlan, listed_units
from tripfold.files.export.plan_rows import Moment, PlanRows
from tripfold.model.errors import InputError
from tripfold.model.problem import Problem
from tripfold.model.schema import Location

Feature = dict[str, Any]
Position = tuple[float, float]  # longitude first


def on_globe(problem: Problem) -> bool:
    return problem.roads is not None and problem.roads.on_globe


def check_on_globe(*problems: Problem) -> None:
    if problems and not any(map(on_globe, problems)):
        routes = any(problem.roads for problem in problems)
        lack = (
            "its locations have no latitude and longitude" if routes else "it has no depot, and so no stops"
        )
        raise InputError(f"this plan cannot be written as GeoJSON: {lack}")


def geojson(rows: PlanRows, name: str) -> bytes:
    """In a run, a job that has no plan or no coordinates is a feature without a geometry."""
    check_on_globe(*(shown.problem for _, shown in rows.solved))
    features = []
    for (job, shown), edition in zip(rows.solved, rows.editions, strict=True):
        own = _features(shown) if on_globe(shown.problem) else [_feature("job", None, note="no coordinates")]
        for feature in own:
            feature["properties"] |= {"job": job} if rows.run else {}
            feature["properties"] |= (
                {"replaced_by_revision": edition.replaced_by} if edition.replaced_by else {}
            )
            features.append(feature)
    missing = (entry for entry in rows.entries if not (entry.plan and entry.problem))
    features += [_feature("job", None, job=entry.name, note=entry.note or "no plan") for entry in missing]
    return json.dumps({"type": "FeatureCollection", "name": name, "features": features}).encode() + b"\n"


def _features(shown: ShownPlan) -> Iterator[Feature]:
    assert shown.problem.roads is not None
    plan, places = shown.plan, shown.locations
    depot = places[shown.problem.roads.depot]
    yield _feature("depot", _point(depot), location=depot.id)
    for trip in plan.trips:
        whose = {"trip": trip.id, "vehicle": trip.vehicle, "unit": trip.unit}
        calls = shown.calls(trip)
        yield _feature(
            "trip",
            _line([depot, *(places[call.stop.location] for call in calls), depot]),
            **whose,
            leaves=str(Moment.of(trip.start, shown)),
            returns=str(Moment.of(trip.end, shown)),
            stops=len(calls),
            km=trip.km,
            legs=plan.legs,
        )
        for call in calls:
            yield _feature(
                "stop",
                _point(places[call.stop.location]),
                **whose,
                stop=call.number,
                location=call.stop.location,
                arrives=str(Moment.of(call.stop.arrive, shown)),
                starts=str(Moment.of(call.stop.start, shown)),
                departs=str(Moment.of(call.stop.leave, shown)),
                window=call.window or None,
                minutes_late=call.late,
                packages=listed_units(call.lines),
            )
    for left in plan.unassigned:
        place = places[shown.table.location[shown.row_of[left.package]] or ""]
        yield _feature(
            "unassigned",
            _point(place),
            location=place.id,
            packages=left.package,
            quantity=left.quantity,
            reason=left.reason,
            detail=left.detail,
        )


def _feature(kind: str, geometry: dict[str, Any] | None, **properties: object) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _position(place: Location) -> Position | None:
    return None if place.lon is None or place.lat is None else (place.lon, place.lat)


def _point(place: Location) -> dict[str, Any] | None:
    position = _position(place)
    return {"type": "Point", "coordinates": position} if position else None


def _line(places: list[Location]) -> dict[str, Any] | None:
    """Cut at the 180th meridian, or maps would draw it the long way round."""
    positions = [position for position in map(_position, places) if position]
    if len(positions) < 2:
        return None
    pieces = [positions[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(positions):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            across = 360 - abs(next_lon - lon)
            crossing = lat + (next_lat - lat) * (abs(edge - lon) / across if across else 0)
            pieces[-1].append((edge, crossing))
            pieces.append([(-edge, crossing)])
        pieces[-1].append((next_lon, next_lat))
    if len(pieces) == 1:
        return {"type": "LineString", "coordinates": positions}
    return {"type": "MultiLineString", "coordinates": pieces}
