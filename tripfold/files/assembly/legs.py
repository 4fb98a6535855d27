"""Reads a file of legs: the minutes, and perhaps the km, between places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.assembly.pairs import open_pairs, read_pairs
from tripfold.files.formats.grid import Floats
from tripfold.files.formats.sources import Source
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes
from tripfold.files.vocabulary.matching import Field
from tripfold.model.errors import InputError
from tripfold.model.numbers import denoised
from tripfold.model.schema import Travel, validated

_SPEEDS, _LONGEST_USUAL_LEG = (3, 150), 9 * 60  # km/h from a walk to a motorway; a driver's day
_FIELDS = (
    Field("minutes", "Minutes", "time, duration, #", "time duration drive trip", "amount", "duration"),
    Field("km", "Distance", "distance, #", "distance drive trip", "amount", "distance"),
)


@dataclass
class Legs:
    """Without `names`, the rows are in the order of the locations."""

    names: list[str] | None
    minutes: Floats
    km: Floats | None
    notes: Notes

    def travel(self, names: Sequence[str]) -> dict[str, Any]:
        """The legs between these locations, as a problem's `travel`."""
        number = {name: place for place, name in enumerate(self.names or names)}
        if self.names is None and len(names) != len(self.minutes):
            self.notes.refuse(
                f"has {len(self.minutes):,} rows and no names, but there are {len(names):,} locations"
            )
        if lacking := [name for name in names if name not in number]:
            self.notes.refuse(f"has no legs for the location {quoted(lacking[0])}")
        places = np.array([number[name] for name in names], np.int64)
        found = {
            n: m[np.ix_(places, places)]
            for n, m in (("minutes", self.minutes), ("km", self.km))
            if m is not None
        }
        for what, matrix in found.items():
            for origin, target in np.argwhere(np.isnan(matrix))[:1].tolist():
                self.notes.refuse(f"has no {what} from {quoted(names[origin])} to {quoted(names[target])}")
        return found


def read_legs(source: Source, options: ReadOptions, limits: ReadLimits, parent: Notes) -> Legs:
    book, notes = open_pairs(source, "matrix", options, limits, parent)
    if isinstance(book.document, Mapping):
        return _from_document(book.document, notes)
    pairs = read_pairs(book, _FIELDS, options, limits, notes)
    if pairs.names and None in pairs.names:
        notes.refuse("has a location without a name")
    for matrix in pairs.figures.values():
        np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
        if (one_way := np.isnan(matrix) & ~np.isnan(matrix.T)).any():
            # Half a table is usual, but a hole in a whole one is a slip.
            holed = np.triu(~np.isnan(matrix + matrix.T), 1).any()
            matrix[one_way] = matrix.T[one_way]
            (notes.suspect if holed else notes.hint)(
                "where it gives a leg only one way, the way back is the same"
            )
    minutes, km = pairs.figures.get("minutes"), pairs.figures.get("km")
    if (minutes is None) != (options.speed is not None):
        cause = (
            "has only distances, so it needs a --speed"
            if minutes is None
            else "has minutes, so --speed has no use"
        )
        notes.refuse(cause)
    if minutes is not None:
        _doubt_units(minutes, km, notes)
    else:
        minutes = denoised(pairs.figures["km"] * 60 / (options.speed or 1))
    return Legs([name or "" for name in pairs.names] if pairs.names else None, minutes, km, notes)


def _doubt_units(minutes: Floats, km: Floats | None, notes: Notes) -> None:
    """Routing services give seconds and metres."""
    driven = minutes > 0 if km is None else (minutes > 0) & (km > 0)
    if not driven.any():
        return
    advice = "if they are other units than minutes and km, name these in the headers or the corner"
    speed = _SPEEDS[0] if km is None else np.median(km[driven] / minutes[driven]) * 60
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        notes.suspect(f"its legs would be driven at {speed:,.1f} km/h; {advice}")
    elif np.median(minutes[driven]) > _LONGEST_USUAL_LEG:
        notes.suspect(f"its middling leg takes {np.median(minutes[driven]) / 60:,.0f} hours; {advice}")


def _from_document(document: Mapping[Any, Any], notes: Notes) -> Legs:
    """{"locations": [...], "minutes": [[...]], "km": [[...]]}, or a routed problem."""
    given = document["travel"] if isinstance(document.get("travel"), Mapping) else document
    try:
        travel = validated(Travel, {name: given.get(name) for name in ("minutes", "km")})
    except InputError as error:
        notes.adopt(error)
    places = document.get("locations")
    if travel.minutes is None:
        notes.refuse("should hold `minutes`, a list of rows")
    if travel.km is not None and len(travel.km) != len(travel.minutes):
        notes.refuse("should have as many rows of `km` as of `minutes`")
    if places is None:
        return Legs(None, travel.minutes, travel.km, notes)
    if not isinstance(places, list | tuple) or len(places) != len(travel.minutes):
        notes.refuse("should name one of its `locations` for each row")
    names = [str(place.get("id") if isinstance(place, Mapping) else place) for place in places]
    if len(set(names)) < len(names):
        notes.refuse("names a location twice")
    return Legs(names, travel.minutes, travel.km, notes)
