"""Reads a table of packages."""

import json
import re
from collections.abc import Sequence

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.moments import Calendar
from tripfold.files.formats.grid import Cells, Floats, factorize
from tripfold.files.options import ReadOptions
from tripfold.files.tables.layout import Wanted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import is_line_total, require
from tripfold.files.vocabulary.fields import PACKAGE, SIDES
from tripfold.model.numbers import denoised
from tripfold.model.schema import Vehicle
from tripfold.model.table import Ints, Labels, PackageTable

_ANY_VEHICLE = ("all", "any", "*")


def wanted_packages(options: ReadOptions) -> Wanted:
    return Wanted(
        noun="package",
        fields=PACKAGE,
        fits=lambda found: "time" in found and bool(found & {"id", "size", "weight", "length", "dimensions"}),
        sheet_names=("packages", "orders"),
        columns=options.columns,
        units=options.units,
        sheet=options.sheet,
        header_row=options.header_row,
    )


def require_columns(source: Mapped, limited: set[str]) -> None:
    """`limited` has the measures that some vehicle limits."""
    if not source.table.headers:  # no records at all
        return
    if not source.has("time"):
        require("time", " (the minutes that a trip with this package takes)", source.notes)
    for name in sorted(limited):
        if not source.has(name):
            require(name, ", which a vehicle limits", source.notes)


class PackageRows:
    """Every row's values. Bad cells become faults of the source's notes."""

    def __init__(self, source: Mapped, limited: set[str], first_id: int) -> None:
        self.source = source
        self.ids = source.ids(first_id)
        values = {name: source.amounts(name) for name in ("size", "weight", "time", "service", "quantity")}
        self._check_blanks(limited)
        self.quantity = np.nan_to_num(values.pop("quantity"), nan=1).astype(np.int64)
        self.numbers = {name: self._per_unit(name, denoised(column)) for name, column in values.items()}
        self.moments = {name: found for name in ("release", "due") if (found := source.moments(name))}
        present = [name for name in ("group", "together", "vehicles") if name in source.columns]
        self.labels: dict[str, Labels[str]] = {name: source.labels(source.columns[name]) for name in present}
        self._doubt_times(values["time"])
        self._doubt_labels()

    def _check_blanks(self, limited: set[str]) -> None:
        for name in ("time", *sorted(limited)):
            for column, blank in self.source.blanks(name):
                column.reject(blank, f"is empty; every package needs its {column.field.name}")
        unlimited = {
            name: f"no vehicle limits the {name}, so it is left out of it"
            for name in {"size", "weight"} - limited
        }
        for name, effect in sorted(
            (unlimited | {"quantity": "that is one unit", "service": "no time is added"}).items()
        ):
            for column, blank in self.source.blanks(name):
                column.warn(blank, f"is empty; {effect}")

    def _per_unit(self, name: str, values: Floats) -> Floats:
        column = self.source.columns.get(name)
        if name == "time" or not column or not is_line_total(column.header) or not (self.quantity > 1).any():
            return values
        self.source.notes.warn(
            f"column {column.header} is for all of a row's units, and was divided by the quantity"
        )
        return denoised(values / np.maximum(self.quantity, 1))

    def _doubt_times(self, minutes: Floats) -> None:
        column = self.source.columns.get("time")
        clocks = column and len(minutes) and (np.strings.find(column.cells[:1000], ":") > 0).all()
        if column and clocks and ((minutes >= 6 * 60) & (minutes <= 24 * 60)).all():
            advice = f"if they are times of day to deliver by, give {column.notes.flag('column')} due=..."
            column.notes.warn(f"column {column.header} was read as trips of 6 hours or more; {advice}")

    def _doubt_labels(self) -> None:
        for name in {"group", "together"} & self.labels.keys():
            header, names = self.source.columns[name].header, self.labels[name].names
            spellings: dict[str, str] = {}
            for label in names:
                if (other := spellings.setdefault(label.casefold(), label)) != label:
                    self.source.notes.warn(
                        f"column {header}: {quoted(other)} and {quoted(label)} are different labels"
                    )
                    break
            if name == "together" and spellings.keys() & {"no", "false"}:
                cause = "should hold shared labels, not yes or no; to ignore it, give --column together="
                self.source.notes.fault(cause, column=header)

    def table(
        self, rows: Ints, vehicles: Sequence[Vehicle], calendar: Calendar, zero: int, fleet: list[str] | None
    ) -> PackageTable:
        """The packages of one problem. `fleet` has the ids of a whole table, of which `vehicles` are here."""
        source = self.source
        ids = self.ids if len(rows) == len(self.ids) else [self.ids[row] for row in rows.tolist()]
        source.reject_repeats(ids, rows)
        times = {
            name: denoised(calendar.minutes(moments, rows, zero)) for name, moments in self.moments.items()
        }
        labels = {name: _used(self.labels[name], rows) for name in self.labels}
        here = [vehicle.id for vehicle in vehicles]
        allowed = (
            self._allowed(labels.pop("vehicles"), rows, here, fleet or here) if "vehicles" in labels else None
        )
        # The sides are carried through too, since the size alone does not tell a loader the shape.
        taken = {place for name, place in source.places.items() if name not in (*SIDES, "dimensions")}
        extras = {
            header: _shared(cells if len(rows) == len(cells) else cells[rows])
            for place, (header, cells) in enumerate(
                zip(source.table.headers, source.table.columns, strict=True)
            )
            if place not in taken
        }
        numbers = {name: column[rows] for name, column in self.numbers.items()}
        return PackageTable.of(
            ids, quantity=self.quantity[rows], vehicles=allowed, extras=extras, **numbers, **times, **labels
        )

    def _allowed(
        self, cells: Labels[str], rows: Ints, here: list[str], ids: list[str]
    ) -> Labels[tuple[str, ...]]:
        known = {" ".join(name.split()).casefold(): name for name in ids} | {name: name for name in ids}
        lists = [_vehicle_list(text, known) for text in cells.names]
        unknown = [next((name for name in names or () if name not in known), None) for names in lists]
        there, codes = listed(list(dict.fromkeys(ids))), np.full(len(self.ids), -1)
        codes[rows] = cells.codes
        self.source.columns["vehicles"].reject(
            np.array([name is not None for name in unknown] + [False])[codes],
            lambda row: f"names the unknown vehicle {quoted(unknown[codes[row]] or '')}; there are {there}",
        )
        # A vehicle of another depot, or with a count of 0, is no mistake; it just cannot carry anything here.
        present = set(here)
        kept = [names and tuple(name for name in names if name in present) for names in lists]
        distinct = Labels.of([*kept, None])
        return Labels(distinct.codes[cells.codes], distinct.names)


def _vehicle_list(text: str, known: dict[str, str]) -> tuple[str, ...] | None:
    def find(name: str) -> str | None:
        return known.get(name) or known.get(name.casefold())

    if name := find(text):
        return (name,)
    if text.casefold() in _ANY_VEHICLE:
        return None
    ways = [
        re.split(mark, text.strip("[]"))
        for mark in (r"[,;|]", r"\|", ";", r"[,;|/+&]| or | and ", r"[,;|\s]")
    ]
    lists = [[name for part in way if (name := part.strip(" '\""))] for way in ways]
    if re.fullmatch(r'\[(?:"[^"]*"(?:, )?)*\]', text.replace('\\"', "")):
        lists.insert(0, _json_list(text) or lists[0])
    best = next((names for names in lists if all(map(find, names))), lists[0])
    return tuple(dict.fromkeys(find(name) or name for name in best))


def _json_list(text: str) -> list[str]:
    try:
        return list(json.loads(text))
    except ValueError:
        return []


def _used(labels: Labels[str], rows: Ints) -> Labels[str]:
    """The labels of some rows, without the names that they do not use."""
    return labels if len(rows) == len(labels.codes) else Labels.of(labels.values(rows))


def _shared(cells: Cells) -> list[str]:
    """Equal cells as one object: a million rows often hold a few dozen depots."""
    if len(set(cells[:2000].tolist())) > 1900:
        return list(cells.tolist())
    texts, codes = factorize(cells)
    return list(np.array(texts, object)[codes])
