"""A table whose columns have been given their fields: what the readers of packages and fleets share."""

import datetime
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from tripfold.files.cells.amounts import COMMA, POINT, scan
from tripfold.files.cells.column import Column
from tripfold.files.cells.dates import Dating
from tripfold.files.cells.digits import doubt_bare_minutes
from tripfold.files.cells.moments import Moments, is_blank, read_moments
from tripfold.files.cells.numbers import Hint, Numbers
from tripfold.files.cells.values import parse_coordinate, split_point, split_sides
from tripfold.files.formats.grid import TEXT, Cells, Floats, Mask, factorize, filled
from tripfold.files.options import ReadOptions
from tripfold.files.report import Notes
from tripfold.files.tables.columns import column_of, columns_of
from tripfold.files.tables.layout import Table, Wanted
from tripfold.files.tables.mapping import choose_columns, describe, find_column
from tripfold.files.tables.totals import drop_totals
from tripfold.files.vocabulary.fields import LOAD, SIDES
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.locales import has_decimal_comma
from tripfold.model.numbers import MAX_VALUE, denoised

_FARTHEST = 100_000  # km; a larger x or y is in metres, as on a national grid
_LONGEST_PLAIN_SIDE = 4  # metres; a table whose middling side is longer is probably in cm or mm


class Mapped:
    def __init__(
        self,
        table: Table,
        wanted: Wanted,
        options: ReadOptions,
        notes: Notes,
        loads: dict[str, int] | None = None,
    ) -> None:
        """`loads` has the places of further loads that are known already."""
        self.wanted, self.options, self.notes = wanted, options, notes
        self.choice = choose_columns(table, wanted, notes, (loads or {}).values())
        self.choice.places |= {LOAD + name: place for name, place in (loads or {}).items()}
        describe(self.choice, table, notes)
        self.table = drop_totals(table, self.choice.places, notes, {} if notes.prefix else options.rows)
        self.columns = columns_of(self.table, self.choice, wanted, notes)
        self.dating = Dating(options.day or datetime.date.today(), options.date_order == "mdy")
        if column := self.columns.pop("dimensions", None):
            self._spread(column, SIDES, split_sides, "should be length x width x height")
        if column := self.columns.pop("coordinates", None):
            self._spread(column, ("lat", "lon"), split_point, "should be a latitude and a longitude")
        measured = [column for column in self.columns.values() if column.field.dimension]
        self.numbers = Numbers(measured, options.decimal, self.table.point, self._decimal_hint)

    def __len__(self) -> int:
        return len(self.table)

    def has(self, name: str) -> bool:
        return name in self.columns or (name == "size" and "length" in self.columns)

    @property
    def loads(self) -> list[str]:
        return [name.removeprefix(LOAD) for name in self.columns if name.startswith(LOAD)]

    @property
    def others(self) -> list[Cells]:
        """The first cells of the columns that are not read."""
        used = self.choice.places.values()
        return [cells[:1000] for place, cells in enumerate(self.table.columns) if place not in used]

    def take(self, name: str, place: int) -> None:
        """Read a column that only the other table could explain."""
        self.choice.places[name] = place
        self.notes.table.ignored = [h for h in self.notes.table.ignored if h != self.table.headers[place]]
        ignored = self.notes.table.ignored
        describe(self.choice, self.table, self.notes)
        self.notes.table.ignored = ignored
        self.columns[name] = column_of(name, self.table, self.choice, self.wanted, self.notes)
        if self.columns[name].field.dimension:
            self.numbers.add(self.columns[name])

    def _spread(
        self, column: Column, names: Collection[str], split: Callable[[str], list[str]], cause: str
    ) -> None:
        texts, codes = factorize(column.cells)
        parts = [split(text) for text in texts]
        bad = [not found and not is_blank(text) for text, found in zip(texts, parts, strict=True)]
        column.reject(np.array(bad, np.bool_)[codes], cause)
        for index, name in enumerate(names):
            cells = np.array([found[index] if found else "" for found in parts], TEXT)
            self.columns[name] = replace(column, field=self.wanted.fields[name], cells=cells[codes])

    def _decimal_hint(self) -> Hint | None:
        """A point in an unused column may be in a coordinate, a date or a code, so it comes last."""
        shown: dict[int, str] = {}
        for place in self.choice.free(self.table):
            cells, header = self.table.columns[place][:1000], self.table.headers[place]
            found = scan(cells, self.table.native[place][:1000], None)
            # Only a column of nothing but numbers counts: `1,2` among notes is a list.
            if (np.isnan(found.values) == (cells == "")).all():
                priced = parse_header(header).has("cost", "currency", "weight", "volume", "distance")
                shown |= {mark: f"column {header}" for mark in found.shown_marks() if mark == COMMA or priced}
        if len(shown) == 1:
            return Hint(*shown.popitem())
        if shown:
            return None
        # A spreadsheet separates cells by semicolons where the comma is decimal.
        spoken = [found for header in self.table.headers for found in parse_header(header).languages]
        commas = any(all(map(has_decimal_comma, found)) for found in spoken)
        mark = {(";", True): COMMA, (",", False): POINT}.get((self.notes.table.delimiter or "", commas))
        return Hint(mark, "the delimiter and the language of the headers") if mark else None

    def amounts(self, name: str, optional: bool = False) -> Floats:
        """A field's values, NaN where there is none. In an `optional` one, n/a and NULL are none too."""
        if name == "size" and "length" in self.columns:
            return self._volumes()
        if not (column := self.columns.get(name)):
            return np.broadcast_to(np.nan, len(self))
        skip = column.cells == "-"
        if optional and (worded := np.isnan(self.numbers.scans[name].values) & filled(column.cells)).any():
            texts, codes = factorize(column.cells[worded])
            skip[worded] = np.array(list(map(is_blank, texts)))[codes]
        return self.numbers.read(column, skip)

    def blanks(self, name: str) -> list[tuple[Column, Mask]]:
        """Where the columns that give a field are empty."""
        names = SIDES if name == "size" and "length" in self.columns else (name,)
        columns = [self.columns[name] for name in names if name in self.columns]
        return [(column, (column.cells == "") | (column.cells == "-")) for column in columns]

    def _volumes(self) -> Floats:
        sides = [self.columns[name] for name in SIDES]
        shared = next((side.unit for side in sides if side.unit), None)
        lengths = [
            self.numbers.read(replace(side, unit=side.unit or shared), side.cells == "-") for side in sides
        ]
        bare = [
            length[np.isnan(self.numbers.scans[name].factors) & ~np.isnan(length)]
            for name, length in zip(SIDES, lengths, strict=True)
        ]
        plain = np.concatenate(bare)
        if not shared and len(plain) and np.median(plain) > _LONGEST_PLAIN_SIDE:
            flag = f"{self.notes.flag('unit')} length=cm (or m, mm, in, ft)"
            cause = f"has no unit, and {np.median(plain):g} m would be very long; give {flag}"
            self.notes.fault(cause, column=sides[0].header, question=sides[0].unit_question())
            return np.full(len(self), np.nan)
        volumes = denoised(lengths[0] * lengths[1] * lengths[2])
        sides[0].reject(volumes > MAX_VALUE, f"gives a size of more than the limit of {MAX_VALUE:,} m³")
        return np.minimum(volumes, MAX_VALUE)

    def moments(self, *names: str) -> dict[str, Moments]:
        """The times of those of these fields that have a column."""
        found = {
            n: read_moments(self.columns[n], self.numbers, self.dating) for n in names if n in self.columns
        }
        doubt_bare_minutes(
            [
                (m.column, m.minutes[m.bare], bool((~m.bare & ~np.isnan(m.minutes)).any()))
                for m in found.values()
            ]
        )
        return found

    def points(self) -> Floats | None:
        """[row, 2]: latitude and longitude, or x and y. NaN where a row has none."""
        names = ("lat", "lon") if self.has("lat") else ("x", "y")
        if not self.has(names[0]) or not self.has(names[1]):
            return None
        axes = []
        for column in (self.columns[name] for name in names):
            texts, codes = factorize(column.cells)
            axes.append(np.array(list(map(parse_coordinate, texts)), np.float64)[codes])
            blank = np.array(list(map(is_blank, texts)), np.bool_)[codes]
            column.reject(np.isnan(axes[-1]) & ~blank, "is no coordinate; write degrees, such as 43.374")
        points = np.stack(axes, axis=1)
        if names[0] == "x":
            for column, axis in zip((self.columns[name] for name in names), axes, strict=True):
                other = parse_header(column.header).has("unit:m", "unit:mi", "unit:ft")
                column.reject((np.abs(axis) > _FARTHEST) | (other & (axis != 0)), "should be in kilometres")
        else:
            beyond, column = (np.abs(points) > (90, 180)), self.columns["lat"]
            swapped = (np.abs(points[:, ::-1]) <= (90, 180)).all(axis=1)
            column.reject(beyond[:, 0] & swapped, "is no latitude; latitude and longitude look swapped")
            column.reject(beyond[:, 0] & ~swapped, "is no latitude, which is between -90 and 90")
            self.columns["lon"].reject(beyond[:, 1], "is no longitude, which is between -180 and 180")
        return points

    def other_column(self, name: str) -> Column | None:
        """Any column by its header, used or not."""
        if len(found := find_column(name, self.table)) != 1:
            return None
        table, at = self.table, found[0]
        field = self.wanted.fields["id"]
        return Column(
            field, table.headers[at], table.columns[at], table.native[at], table.rows, None, self.notes
        )
