"""Gives a table's problems their depot, their locations and their legs."""

from typing import Any, NamedTuple

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.assembly.legs import Legs
from tripfold.files.cells.values import parse_coordinate, split_point
from tripfold.files.formats.grid import Floats
from tripfold.files.options import ReadOptions
from tripfold.files.report import Notes, Question
from tripfold.files.tables.labels import read_labels
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import require
from tripfold.files.tables.splitting import Share
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.numbers import show
from tripfold.model.roads.legs import Roads
from tripfold.model.table import Ints, Labels

DEPOT = "depot"
Point = tuple[float, float]


class Routed(NamedTuple):
    location: Labels[str]  # of each package
    fields: dict[str, Any]  # `depot`, `locations` and `travel` of the problem


def estimate(options: ReadOptions) -> dict[str, Any]:
    """The `travel` that the options ask for, where there is no matrix."""
    return (
        {"source": "osrm"}
        if options.osrm
        else options.model_dump(include={"speed", "detour"}, exclude_none=True)
    )


def depot_point(options: ReadOptions) -> Point | None:
    parts = split_point(options.depot or "")
    return (parse_coordinate(parts[0]), parse_coordinate(parts[1])) if parts else None


def check_route_options(options: ReadOptions, routed: bool, matrix: bool, notes: Notes) -> None:
    estimated = [name for name in ("speed", "detour") if getattr(options, name) is not None]
    if estimated and not routed:
        notes.refuse_option(estimated[0], "is for routes; give a --depot LAT,LON too")
    if options.osrm and (matrix or estimated):
        notes.refuse_option(
            "osrm", f"gives the legs, so it cannot go with --{'matrix' if matrix else estimated[0]}"
        )
    if matrix and options.detour is not None:
        notes.refuse_option("detour", "is for legs that are estimated, so it cannot go with --matrix")


class Stops:
    """Where each row of the orders goes. `earlier` are the roads of the plan that they join."""

    def __init__(
        self, orders: Mapped, fleet: Mapped | None, legs: Legs | None, earlier: Roads | None
    ) -> None:
        self.orders, self.fleet, self.legs, self.earlier = orders, fleet, legs, earlier
        self.options, self.notes = orders.options, orders.notes
        self.points, self.homes = orders.points(), fleet.points() if fleet else None
        self.axes = ("x", "y") if orders.has("x") else ("lat", "lon")
        self.known = {at.id: at.model_dump(exclude_none=True) for at in earlier.locations} if earlier else {}
        listed_in = (legs.names if legs else None) or (
            self.known if earlier and earlier.source == "matrix" else None
        )
        if listed_in is not None:
            self.names = self._by_name(set(listed_in))
        elif legs:
            self.names = Labels.of(f"row {row}" for row in orders.table.rows.tolist())
            self.notes.hint(
                "the matrix has no names, so its rows are the depot and then the orders, as listed"
            )
        else:
            self.names = self._by_point()
        if self.axes[0] == "x" and self.points is not None and "x" not in orders.wanted.columns:
            self._doubt_degrees(self.points)

    def _doubt_degrees(self, points: Floats) -> None:
        if (
            len(points)
            and (np.abs(points) <= 180).all()
            and (np.ptp(points, axis=0) < 5).all()
            and (points * 100 % 1 > 1e-6).any()
        ):
            x, y = (self.orders.columns[name].header for name in self.axes)
            self.notes.doubt(
                f"columns {x} and {y} were read as km; if they are degrees, name them lon and lat",
                f"Are {x} and {y} in km?",
                self.notes.answer("Yes", "columns", x, "x"),
            )

    def _by_name(self, names: set[str]) -> Labels[str]:
        """By the column whose cells the matrix names."""
        orders, table = self.orders, self.orders.table
        if not orders.has("location"):
            places = [orders.choice.places["id"]] if orders.has("id") else []
            places = [*orders.choice.free(table), *places]
            found = [at for at in places if table.sample(at).mostly(names.__contains__)]
            if not found:
                more = "" if self.legs else " (new locations need a --matrix that has all)"
                require("location", f", by the names in the matrix{more}", self.notes)
                return Labels.none(len(orders))
            # Small numbers may be among the names by chance.
            orders.take(
                "location",
                max(found, key=lambda at: (len(names & set(table.sample(at).texts)), at in places[-1:])),
            )
        column = orders.columns["location"]
        labels = read_labels(column)
        column.reject(labels.codes < 0, "is empty; every package needs its location")
        unknown = np.array([name not in names for name in labels.names] + [False])[labels.codes]
        column.reject(
            unknown,
            "is not in the matrix" + ("" if self.legs else "; give a --matrix that has all locations"),
        )
        return labels

    def _by_point(self) -> Labels[str]:
        """Rows at one point share a location, under the file's name for it if no other point has that."""
        orders, points = self.orders, self.points
        named = self._labels()
        if points is None and self.known and orders.has("location"):
            return self._by_name(set(self.known))
        if points is None:
            if orders.table.headers:
                require("lat", " (latitude), which routes need beside a lon (longitude)", self.notes)
            return Labels.none(len(orders))
        for name in self.axes:
            for column, blank in orders.blanks(name):
                column.reject(blank, "is empty; with routes every package needs its coordinates")
        if not self.notes.faults:
            orders.columns[self.axes[0]].reject(np.isnan(points.sum(axis=1)), "is no coordinate")
        first, second = self.axes
        at = {name: (place.get(first), place.get(second)) for name, place in self.known.items()}
        depot = self.earlier.depot if self.earlier else DEPOT
        name_of = {point: name for name, point in at.items() if name != depot}
        rows: list[Point] = list(map(tuple, np.nan_to_num(points).tolist()))
        for label, point in zip(named, rows, strict=True):
            if point not in name_of:
                own = label and label != depot and at.setdefault(label, point) == point
                name_of[point] = label if label and own else f"{show(point[0])},{show(point[1])}"
        return Labels.of(name_of[point] for point in rows)

    def _labels(self) -> list[str | None]:
        """What each row calls its stop: its location, or else its customer."""
        orders = self.orders
        if orders.has("location"):
            return read_labels(orders.columns["location"]).values()
        for place in orders.choice.free(orders.table):
            if parse_header(orders.table.headers[place]).terms - {"name", "filler"} == {"customer"}:
                return [" ".join(cell.split()) or None for cell in orders.table.columns[place].tolist()]
        return [None] * len(orders)

    def of(self, share: Share, whole: bool) -> Routed:
        """`whole`: the share is the only one, and keeps all of a matrix for the orders that may follow."""
        location = Labels.of(self.names.values(share.packages))
        first = share.packages[np.unique(location.codes, return_index=True)[1]]
        depot, home = self._depot(share, location.names)
        places = {depot: self.known.get(depot) or self._place(depot, home)}
        for name, row in zip(location.names, first.tolist(), strict=True):
            own = self._place(name, None if self.points is None else tuple(self.points[row].tolist()))
            places.setdefault(name, own if len(own) > 1 else self.known.get(name, own))
        travel = estimate(self.options)
        if self.legs:
            spare = (self.legs.names or ()) if whole else ()
            complete = not np.isnan(self.legs.minutes).any()
            places |= {
                n: self.known.get(n, {"id": n})
                for n in (*self.known, *(spare if complete else ()))
                if n not in places
            }
            travel = self.legs.travel(list(places))
        elif self.earlier:
            travel = dict(self.earlier.travel.model_dump(exclude_unset=True, exclude={"minutes", "km"}))
            if self.earlier.source == "matrix":
                places, travel = self.known, {"minutes": self.earlier.minutes, "km": self.earlier.km}
        return Routed(location, {"depot": depot, "locations": list(places.values()), "travel": travel})

    def _place(self, name: str, point: tuple[float, ...] | None) -> dict[str, Any]:
        known = point is not None and not np.isnan(point).any()
        return {"id": name, **(dict(zip(self.axes, point or (), strict=True)) if known else {})}

    def _depot(self, share: Share, used: list[str]) -> tuple[str, Point | None]:
        if self.earlier:
            return self.earlier.depot, None
        options, names = self.options, self.legs.names if self.legs else None
        point = depot_point(options) if options.depot else self._home(share.vehicles)
        if names is None:
            if options.depot and not point:
                self.notes.refuse_option(
                    "depot", f"should be LAT,LON, such as 43.374,17.602, not {quoted(options.depot)}"
                )
            if not point and not self.legs:
                question = Question(
                    text="Where is the depot? Give its latitude and longitude.", option="depot"
                )
                cause = "has no depot; give --depot LAT,LON, or a fleet with latitude and longitude columns"
                self.notes.refuse(cause, question=question)
            return DEPOT, point
        if options.depot and options.depot in names:
            return options.depot, self._home(share.vehicles)
        spare = [name for name in names if name not in set(used)] if not options.depot or point else []
        called = [name for name in names if name.casefold() == share.name.casefold()]
        called = called or [name for name in spare if parse_header(name).has("depot")]
        if len(called or spare) != 1:
            question = Question(
                text="Which location is the depot?", option="depot", choices=(spare or names)[:50]
            )
            cause = (
                f"does not say which location is the depot; give --depot with one of {listed(spare or names)}"
            )
            (self.legs or self).notes.refuse(cause, question=question)
        return (called or spare)[0], point

    def _home(self, rows: Ints) -> Point | None:
        """Where these vehicles start."""
        if self.fleet is None or self.homes is None:
            return None
        rows = rows[~np.isnan(self.homes[rows]).any(axis=1)]
        if not len(rows):
            return None
        if (apart := (self.homes[rows] != self.homes[rows[0]]).any(axis=1)).any():
            numbers = self.fleet.table.rows
            cause = f"starts elsewhere than row {numbers[rows[0]]}, and a plan has one depot"
            self.fleet.notes.refuse(f"{cause}; give --split-by or --depot", int(numbers[rows[apart][0]]))
        lat, lon = self.homes[rows[0]].tolist()
        return lat, lon
