"""A table whose columns have been given their fields: what the readers of packages and fleets share."""

import re
from dataclasses import replace

import numpy as np

from tripfold.files.cells.amounts import ERROR_CELL, Numbers
from tripfold.files.cells.column import Column
from tripfold.files.cells.moments import Moments, read_moments
from tripfold.files.formats.grid import TEXT, Book, Floats, Mask, factorize
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.report import Notes
from tripfold.files.tables.layout import Wanted, find_table
from tripfold.files.tables.mapping import choose_columns, columns_of, find_column
from tripfold.files.tables.totals import drop_totals
from tripfold.files.vocabulary.fields import SIDES
from tripfold.model.table import Ints, Labels

_SPANS = {"window": ("release", "due"), "shift": ("shift_start", "shift_end")}
_SPAN = r"\s+(?:-|to|bis)\s+|\s*[\u2013\u2014]\s*"
_LONGEST_PLAIN_SIDE = 4  # metres; a table whose middling side is longer is probably in cm or mm


class Mapped:
    def __init__(
        self, book: Book, wanted: Wanted, options: ReadOptions, limits: ReadLimits, notes: Notes
    ) -> None:
        self.wanted, self.options, self.notes = wanted, options, notes
        table = find_table(book, wanted, limits, notes)
        self.places = choose_columns(table, wanted, notes)
        self.table = drop_totals(table, self.places, notes)
        self.columns = columns_of(self.table, self.places, wanted, notes)
        self.others = [
            cells[:1000] for at, cells in enumerate(self.table.columns) if at not in self.places.values()
        ]
        self._unfold()
        measured = [column for column in self.columns.values() if column.field.dimension]
        self.numbers = Numbers(measured, self.others, options.decimal, self.table.point)

    def __len__(self) -> int:
        return len(self.table)

    def has(self, name: str) -> bool:
        return name in self.columns or (name == "size" and "length" in self.columns)

    def _unfold(self) -> None:
        """Make a column of each side in `120 x 80 x 100 cm`, and of each end of `08:00-17:00`."""
        if column := self.columns.pop("dimensions", None):
            self._spread(column, SIDES, "should be length x width x height")
        for span, ends in _SPANS.items():
            if column := self.columns.pop(span, None):
                self._spread(column, ends, "should be two times, such as 08:00-17:00")

    def _spread(self, column: Column, names: tuple[str, ...], cause: str) -> None:
        texts, codes = factorize(column.cells)
        parts = [_sides(text) if names == SIDES else _ends(text) for text in texts]
        whole = [len(found) == len(names) and all(found) for found in parts]
        column.reject(~np.array(whole, np.bool_)[codes] & (column.cells != "") & (column.cells != "-"), cause)
        for index, name in enumerate(names):
            cells = np.array(
                [found[index] if ok else "" for found, ok in zip(parts, whole, strict=True)], TEXT
            )
            self.columns[name] = replace(column, field=self.wanted.fields[name], cells=cells[codes])

    def amounts(self, name: str) -> Floats:
        """A field's values, NaN where there is none."""
        if name == "size" and "length" in self.columns:
            return self._volumes()
        if name not in self.columns:
            return np.full(len(self), np.nan)
        return self.numbers.read(self.columns[name], skip=self.columns[name].cells == "-")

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
        volumes: Floats = lengths[0] * lengths[1] * lengths[2]
        sides[0].reject(volumes > 1e9, "gives a size of more than the limit of 1,000,000,000 m³")
        return np.minimum(volumes, 1e9)

    def moments(self, name: str) -> Moments | None:
        """A field's times, joined with the column of its dates if there is one."""
        times = read_moments(self.columns[name], self.numbers) if name in self.columns else None
        if not (column := self.columns.get(f"{name}_date")):
            return times
        dates = read_moments(column, self.numbers)
        if times:
            times.take_dates(dates)
        return times or dates

    def ids(self, first: int = 1) -> list[str]:
        """Without a column for them, rows are numbered from `first`."""
        if not (column := self.columns.get("id")):
            return list(map(str, range(first, first + len(self))))
        ids: list[str] = column.cells.tolist()
        for index in _reject_errors(column):
            ids[index] = unwrapped(ids[index])
        blank = column.cells == ""
        column.warn(blank, "is empty, so the row's number is its id")
        for index in np.flatnonzero(blank).tolist():
            ids[index] = f"row {column.rows[index]}"
        return ids

    def reject_repeats(self, ids: list[str], rows: Ints) -> None:
        """`ids` are those of `rows`, which make one problem."""
        if len(set(ids)) == len(ids):
            return
        column, first = self.columns["id"], dict[str, int]()
        earlier = np.full(len(self), -1)
        for name, row in zip(ids, rows.tolist(), strict=True):
            earlier[row] = first.setdefault(name, row)
        advice = f"ids must differ; to number the rows instead, give {self.notes.flag('column')} id="
        repeated = (earlier >= 0) & (earlier != np.arange(len(self)))
        column.reject(repeated, lambda row: f"is also the id in row {column.rows[earlier[row]]}; {advice}")

    def labels(self, column: Column) -> Labels[str]:
        _reject_errors(column)
        texts, codes = factorize(column.cells)
        tidy = [" ".join(unwrapped(text).split()) for text in texts]
        distinct = Labels.of(None if text in ("", "-") else text for text in tidy)
        return Labels(distinct.codes[codes], distinct.names)

    def other_column(self, name: str) -> Column | None:
        """Any column by its header, used or not."""
        if len(found := find_column(name, self.table)) != 1:
            return None
        table, at = self.table, found[0]
        return Column(
            self.wanted.fields["id"],
            table.headers[at],
            table.columns[at],
            table.native[at],
            table.rows,
            None,
            self.notes,
        )


def unwrapped(text: str) -> str:
    """Exports write `="007"` to keep a spreadsheet from making it 7."""
    return text[2:-1] if len(text) > 3 and text.startswith('="') and text.endswith('"') else text


def _reject_errors(column: Column) -> list[int]:
    """Returns the cells that start as an error or a formula does."""
    odd: list[int] = np.flatnonzero(np.isin(column.cells.astype("U1"), ["#", "="])).tolist()
    errors = np.zeros(len(column.cells), np.bool_)
    errors[odd] = [bool(ERROR_CELL.fullmatch(column.cells[index])) for index in odd]
    column.reject(errors, "is an error left by a formula, not a value")
    return odd


def _sides(text: str) -> list[str]:
    """The unit after the last side holds for all three."""
    sides = [side.strip() for side in re.split(r"[xX*\u00d7]", text)]
    unit = re.sub(r"^[\d.,\s]*", "", sides[-1])
    return [f"{side} {unit}".strip() if side[-1:].isdigit() else side for side in sides]


def _ends(text: str) -> list[str]:
    ends = re.split(_SPAN, text)
    ends = [end.strip() for end in (ends if len(ends) == 2 else text.split("-"))]
    # 8-17 is hours of the day.
    return (
        [f"{end}:00" for end in ends] if all(re.fullmatch(r"[01]?\d|2[0-4]", end) for end in ends) else ends
    )
