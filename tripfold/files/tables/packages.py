"""Reads a table of packages."""

from collections.abc import Iterable, Sequence

import numpy as np

from tripfold.files.cells.calendar import Calendar
from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.column import Column
from tripfold.files.formats.grid import Cells, Floats, factorize
from tripfold.files.options import ReadOptions
from tripfold.files.tables import labels
from tripfold.files.tables.hours import package_times
from tripfold.files.tables.layout import Wanted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import describe, is_line_total, is_per_unit, require
from tripfold.files.vocabulary.fields import BOX, LOAD, PACKAGE, PLACE
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.fields import PACKAGE_FIELDS
from tripfold.model.numbers import denoised
from tripfold.model.schema import Vehicle
from tripfold.model.table import Ints, Labels, PackageTable, StatedUnit

_AMOUNTS = [name for name in PACKAGE_FIELDS if name in PACKAGE and PACKAGE[name].holds == "amount"]
_ADDED = ("size", "weight", "service", "late_cost", "late_cost_per_minute")
_WHOLE_ORDER = ("order", "shipment", "waybill", "delivery", "job", "ref")
_LONGEST_DAY = 12  # hours; shorter times with fractions are more likely hours than minutes


def wanted_packages(options: ReadOptions, routed: bool) -> Wanted:
    # With routes a window is the customer's, so `opens` chooses first. Without, it holds the trip back.
    order = sorted(PACKAGE, key=lambda name: name == "release") if routed else list(PACKAGE)
    needed = {"lat", "coordinates", "x", "location", "id"} if routed else {"time"}
    return Wanted(
        noun="package",
        fields={name: PACKAGE[name] for name in order},
        fits=lambda found: (
            bool(found & needed) and bool(found & {"id", "size", "weight", "length", "dimensions"})
        ),
        sheet_terms=("packages", "order", "shipment", "job", "delivery"),
        columns=options.columns,
        units=options.units,
        ways=options.read_as,
        ignore=options.ignore,
        sheet=options.sheet,
        header_row=options.header_row,
        idle=("time",) if routed else (*PLACE, "location"),
        dated=("due", "due_date", "window"),
    )


def require_columns(source: Mapped, limited: set[str]) -> None:
    """`limited` has the measures that some vehicle limits."""
    if not source.table.headers:  # no records at all
        return
    if not source.has("time") and "time" not in source.wanted.idle:
        placed = source.choice.spare.keys() & set(PLACE)
        why = ", or a --depot LAT,LON to plan routes by its coordinates" if placed else ""
        require("time", f" (the minutes that a trip with this package takes){why}", source.notes)
    for name in sorted(limited):
        if not source.has(name):
            require(name, ", which a vehicle limits", source.notes)


class PackageRows:
    """Every row's values. Bad cells become faults of the source's notes."""

    def __init__(self, source: Mapped, limited: set[str], first_id: int) -> None:
        self.source, self.first_id, columns = source, first_id, source.columns
        self.ids = (
            labels.read_ids(columns["id"]) if "id" in columns else labels.numbered(first_id, len(source))
        )
        self.numbers = {
            name: source.amounts(name, optional=name not in ("size", "weight", "time", "quantity"))
            for name in _AMOUNTS
            if source.has(name)
        }
        self.loads = {name: source.amounts(LOAD + name) for name in source.loads}
        self._check_blanks(limited)
        self._divide_totals()
        if "priority" in columns:
            self.numbers["priority"] = labels.read_priorities(columns["priority"])
        self.moments = package_times(source)
        self.labels = {
            n: labels.read_labels(columns[n]) for n in ("group", "together", "vehicles") if n in columns
        }
        for name in sorted(self.labels.keys() - {"vehicles"}):
            labels.doubt_labels(columns[name], self.labels[name])
        if "time" in columns and len(source):
            _doubt_times(source, columns["time"], self.numbers["time"])

    def _check_blanks(self, limited: set[str]) -> None:
        for name in ("time", *sorted(limited)):
            for column, blank in self.source.blanks(name):
                column.reject(blank, f"is empty; every package needs its {column.field.name}")
        effects = {
            name: f"no vehicle limits the {name}, so it is left out of it"
            for name in {"size", "weight"} - limited
        }
        effects |= {LOAD + name: "it takes none" for name in self.loads}
        for name, effect in sorted(
            (effects | {"quantity": "that is one unit", "service": "no time is added"}).items()
        ):
            for column, blank in self.source.blanks(name):
                column.warn(blank & (not column.header.startswith(LOAD)), f"is empty; {effect}")

    def _divide_totals(self) -> None:
        """Make each amount that of one unit."""
        quantity = np.maximum(np.nan_to_num(self.numbers.get("quantity", 1), nan=1), 1)
        for values, prefix in ((self.numbers, ""), (self.loads, LOAD)) if (quantity > 1).any() else ():
            for name in [name for name in values if prefix or name in _ADDED]:
                column = self.source.columns.get(prefix + name)
                if column and self._is_total(column):
                    values[name] = denoised(values[name] / quantity)

    def _is_total(self, column: Column) -> bool:
        if column.way in ("total", "each") or is_per_unit(column.header):
            return column.way == "total"
        header, columns = parse_header(column.header), self.source.columns
        total = is_line_total(column.header) or header.has("order", "shipment")
        if total:
            message = f"column {column.header} is for all of a row's units, and was divided by the quantity"
        else:
            # A consignment note gives the weight of all its pieces; an order line that of one.
            counted = parse_header(columns["quantity"].header)
            consigned = "id" in columns and parse_header(columns["id"].header).has("shipment", "waybill")
            noted = counted.has("packages", "boxes") or (counted.has("pieces") and consigned)
            # Only our own headers are known to mean one unit, and a title may say otherwise.
            foreign = any("en" not in languages for languages in header.languages)
            titles = map(parse_header, self.source.table.captions)
            lined = any(
                title.has("weight", "volume") and title.has("per") and title.has("line", "order")
                for title in titles
            )
            unsure = noted or header.unknown or foreign or header.has("gross") or lined
            measure = column.field.dimension in ("mass", "volume") and unsure
            # One unit seldom takes several pallets.
            if not measure and not (header.has("pallets") and self._several(column)):
                return False
            message = (
                f"column {column.header} was read as that of one unit, and may be for all of a row's units"
            )
        ways = column.ways("total", "each") if total else column.ways("each", "total")
        column.notes.doubt(message, f"What is {column.header} for?", *ways)
        return total

    def _several(self, column: Column) -> bool:
        amounts = self.source.numbers.scans[column.field.name].values
        return not column.header.startswith(LOAD) and bool(
            ((amounts > 1) & (self.numbers["quantity"] > 1)).any()
        )

    def check_ids(self, shares: Iterable[Ints]) -> None:
        """Within one problem ids differ. An order's number repeats on its lines, which are then numbered."""
        source, count = self.source, len(self.ids)
        if not (column := source.columns.get("id")):
            return
        earlier = np.full(count, -1)
        for rows in shares:
            ids = self.ids if len(rows) == count else [self.ids[row] for row in rows.tolist()]
            earlier = (
                np.maximum(earlier, labels.earlier_rows(ids, rows, count))
                if len(set(ids)) < len(ids)
                else earlier
            )
        if (earlier < 0).all():
            return
        lines = parse_header(column.header).has(*_WHOLE_ORDER) and "id" not in source.wanted.columns
        if labels.shortened(column)[earlier >= 0].any():
            labels.reject_repeats(
                column, earlier, "a spreadsheet has cut its digits, so export the column as text"
            )
        elif not lines:
            labels.reject_repeats(column, earlier)
        else:
            source.notes.doubt(
                f"{column.where(earlier >= 0)}: repeats an earlier row's, so each row is a package, "
                "and the rows were numbered",
                f"{column.header} repeats. Are these rows the lines of one order?",
                source.notes.answer("Yes, and they may travel apart", "columns", "", "id"),
                source.notes.answer("Yes, and they share a trip", "columns", column.header, "together"),
            )
            self.ids = labels.numbered(self.first_id, count)
            source.choice.set_aside("id")
            del source.columns["id"]
            describe(source.choice, source.table, source.notes)

    def table(
        self,
        rows: Ints,
        vehicles: Sequence[Vehicle],
        calendar: Calendar,
        zero: int,
        fleet: list[str] | None,
        location: Labels[str] | None,
    ) -> PackageTable:
        """The packages of one problem. `fleet` has the ids of a whole table, of which `vehicles` are here."""
        source = self.source
        ids = self.ids if len(rows) == len(self.ids) else [self.ids[row] for row in rows.tolist()]
        times = {
            name: denoised(
                (np.fmin if name == "due" else np.fmax).reduce(
                    [calendar.minutes(m, rows, zero) for m in found]
                )
            )
            for name, found in self.moments.items()
        }
        named: dict[str, object] = {name: _used(self.labels[name], rows) for name in self.labels}
        if "vehicles" in named:
            here, cells = [vehicle.id for vehicle in vehicles], _used(self.labels["vehicles"], rows)
            named["vehicles"] = labels.allowed_vehicles(
                source.columns["vehicles"], cells, rows, here, fleet or here
            )
        # The sides are carried through too, since the size alone does not tell a loader the shape.
        taken = {place for name, place in source.choice.places.items() if name not in (*BOX, "date")}
        extras = {
            header: _shared(cells if len(rows) == len(cells) else cells[rows])
            for place, (header, cells) in enumerate(
                zip(source.table.headers, source.table.columns, strict=True)
            )
            if place not in taken
        }
        return PackageTable.of(
            ids,
            location=location,
            loads={name: column[rows] for name, column in self.loads.items()},
            extras=extras,
            stated_units={
                name: StatedUnit(unit.name.replace("3", "³"), unit.factor)
                for name, unit in source.numbers.units.items()
                if name in ("size", "weight", "time")
            },
            **{name: column[rows] for name, column in self.numbers.items()},
            **times,
            **named,
        )


def _doubt_times(source: Mapped, column: Column, minutes: Floats) -> None:
    """A trip's time that may be a time of day, or a number of hours."""
    header, notes = parse_header(column.header), column.notes
    sample = source.table.sample(source.choice.places["time"])
    if column.unit or np.isnan(minutes).all():
        return
    vague = not header.has("duration", "trip", "drive", "process")
    long = np.nanmin(minutes) >= 6 * 60 or (vague and sample.of_the_day)
    padded = sample.bare_clock and any(text.startswith("0") and len(text) == 4 for text in sample.texts)
    if padded or (sample.all(lambda text: ":" in text) and long and np.nanmax(minutes) <= DAY):
        if "time" not in source.wanted.columns:
            notes.doubt(
                f"column {column.header} was read as the length of a trip, but looks like times of day",
                f"What is {column.header}?",
                notes.answer("The length of a trip", "columns", column.header, "time"),
                notes.answer("The time to deliver by", "columns", column.header, "due"),
            )
        return
    scan = source.numbers.scans["time"]
    bare = minutes[np.isnan(scan.factors) & (minutes > 0) & (minutes == scan.values)]
    # Our own header stands over minutes, unless they are very few.
    most = _LONGEST_DAY / 3 if column.field.is_named(column.header) and not scan.units else _LONGEST_DAY
    driven = header.has("drive") and not column.field.is_named(column.header)
    # A title that is not understood may say that they are hours.
    titled = any(parse_header(line).unknown for line in source.table.captions)
    if driven and np.nanmin(minutes) > DAY and (len(bare) or sample.all(lambda text: text.count(":") == 1)):
        column.doubt_unit(
            "has no unit, and every trip would take more than a day",
            *(("s", "min") if len(bare) else ("m:ss", "h:mm")),
        )
    elif (
        len(bare)
        and bare.max() <= most
        and (driven or titled or (bare % 1).any() or sample.mostly(lambda t: ":" in t))
    ):
        units = ("d", "h", "min") if bare.max() < 0.25 else ("h", "min")
        column.doubt_unit(f"has no unit, and {bare.max():g} minutes would be very short", *units)


def _used(found: Labels[str], rows: Ints) -> Labels[str]:
    """The labels of some rows, without the names that they do not use."""
    return found if len(rows) == len(found.codes) else Labels.of(found.values(rows))


def _shared(cells: Cells) -> list[str]:
    """Equal cells as one object: a million rows often hold a few dozen depots."""
    if len(set(cells[:2000].tolist())) > 1900:
        return list(cells.tolist())
    texts, codes = factorize(cells)
    return list(np.array(texts, object)[codes])
