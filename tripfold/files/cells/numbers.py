"""Reads the columns of numbers in one table, and settles its decimal mark."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from tripfold.files.cells.amounts import COMMA, ERROR_CELL, MARKS, NO_MARK, POINT, Scan, scan
from tripfold.files.cells.column import Column
from tripfold.files.formats.grid import Floats, Mask, filled
from tripfold.files.report import Question
from tripfold.files.vocabulary.units import Unit, base_unit
from tripfold.model.numbers import MAX_VALUE, denoised

DOTTED_CLOCK = re.compile(r"\d\d?\.[0-5]\d(?: ?[^\W\d]+\.?)?")
_NAMES = {POINT: "point", COMMA: "comma"}
_SAMPLE = 1000
_FAR_BELOW = 5


class Hint(NamedTuple):
    """A decimal mark that something other than the numbers in use suggests, and what that is."""

    mark: int
    source: str


class Numbers:
    """What a cell leaves open, its column decides, or else the other columns in use."""

    def __init__(
        self, columns: Iterable[Column], decimal: str | None, point: bool, hint: Callable[[], Hint | None]
    ) -> None:
        """`point`: the format makes a point decimal. `hint` is asked last, and gives a doubt."""
        self.scans: dict[str, Scan] = {}
        self.units: dict[str, Unit] = {}  # of the fields that have one throughout
        self.decimal, self.point, self.hint = MARKS[decimal] if decimal else NO_MARK, point, hint
        self.shown: set[int] = set()
        for column in columns:
            self.add(column)

    def add(self, column: Column) -> None:
        found = scan(column.cells, column.native, column.field.dimension, column.unit)
        self.scans[column.field.name] = found
        # 8.30 may be a time of day, and 15.03. a date, whatever the decimal mark.
        if not (column.field.dimension == "duration" and (column.field.moment or _all_dotted(column, found))):
            self.shown |= found.shown_marks()

    @property
    def stated(self) -> int:
        """The option counts unless this table leaves no doubt; then it is for the other file of the two."""
        return NO_MARK if self.shown == {POINT + COMMA - self.decimal} else self.decimal

    def read(self, column: Column, skip: Mask) -> Floats:
        """The column in m³, kg, metres or minutes; NaN for an empty, skipped or refused cell."""
        found, dimension = self.scans[column.field.name], column.field.dimension or "count"
        given = filled(column.cells) & ~skip
        column.reject(given & np.isnan(found.values), lambda place: _cause(column, place))
        dotted = self._dotted_durations(column, found)
        values = np.where(given, self._decided(column, found, given & ~dotted), np.nan)
        bare = np.isnan(found.factors) & ~np.isnan(values)
        base = base_unit(dimension)
        if found.units and not column.unit and base.name not in found.units and not column.field.moment:
            flag = f"{column.notes.flag('unit')} {column.field.name}={found.units[0]}"
            cause = f"has no unit, while other cells are in {found.units[0]}; give {flag} or another unit"
            column.reject(bare & (values != 0), cause, column.unit_question())
        if column.unit and ":" in column.unit.name:
            column.reject(bare & (values != 0) & ~dotted, f"should be written as {column.unit.name}")
        factors = np.where(bare, (column.unit or base).factor, found.factors)
        converted = (factors != 1) & ~np.isnan(values)
        values[converted] = denoised(values[converted] * factors[converted])
        values[dotted] = np.floor(found.values[dotted]) * 60 + np.rint(found.values[dotted] % 1 * 100)
        if column.field.unit_choices:
            names = [(column.unit or base).name] if bare.any() or not found.units else []
            names = list(dict.fromkeys(names + found.units))
            column.read_in(", ".join(names))
            if len(names) == 1 and converted.any() and not dotted.any():
                self.units[column.field.name] = Unit(names[0], float(factors[converted][0]))
        column.reject(values < 0, "is negative")
        column.reject(values > MAX_VALUE, f"is more than the limit of {MAX_VALUE:,}")
        values[(values < 0) | (values > MAX_VALUE)] = np.nan
        if dimension == "count":
            column.reject(values % 1 > 0, "is not a whole number")
        return values

    def _dotted_durations(self, column: Column, found: Scan) -> Mask:
        """Where decimals have a comma, 1.30 is an hour and a half."""
        dotted: Mask = found.marks == POINT
        hours = not column.unit or column.unit.name in ("h", "h:mm")
        if column.field.dimension == "duration" and not column.field.moment and hours and dotted.any():
            commas = self.shown == {COMMA} or self.decimal == COMMA or column.way == "likely"
            if commas and _all_dotted(column, found) and column.guess(dotted, "was read as hours.minutes"):
                return ~np.isnan(found.values) & (dotted | (found.values < 24) & np.isnan(found.factors))
        return np.zeros(len(dotted), np.bool_)

    def _decided(self, column: Column, found: Scan, given: Mask) -> Floats:
        shown, doubtful = found.shown_marks() or self.shown, found.doubtful & given
        mark = self.stated or (min(shown) if len(shown) == 1 else NO_MARK)
        if self.stated and not column.field.moment:
            other = given & (found.marks != NO_MARK) & (found.marks != mark) & ~doubtful
            column.reject(other, f"is no number with --decimal {_NAMES[mark]}")
        if not mark and doubtful.any():
            mark = self._guessed(column, found, int(doubtful.argmax()))
        return np.where(doubtful & (found.marks != mark), np.rint(found.values * 1000), found.values)

    def _guessed(self, column: Column, found: Scan, first: int) -> int:
        hint = None if self.shown else self.hint()
        # Points alone are decimal points where the format says so; `1.234` beside `1,5` is not.
        if self.point and COMMA not in found.marks and not (hint and hint.mark == COMMA):
            whole = found.values[(found.marks == NO_MARK) & (found.values > 0) & ~column.native]
            # Beside 250 and 800, 1.250 is more likely above them than far below.
            if (
                self.shown
                or not len(whole)
                or np.median(whole) < _FAR_BELOW * found.values[found.doubtful].max()
            ):
                return POINT
            hint = Hint(POINT, "the delimiter")
        value, cell = found.values[first], column.cells[first]
        question = Question(
            text=f"Which is the decimal mark in {cell}?", option="decimal", choices=list(_NAMES.values())
        )
        advice = "give --decimal point or --decimal comma"
        if not hint:
            cause = f"could be {value:g} or {value * 1000:.0f}; {advice}"
            column.reject(np.arange(len(found.values)) == first, cause, question)
            return NO_MARK
        if not any(asked.option == "decimal" for asked in column.notes.report.questions):
            taken = f"{value:g}" if found.marks[first] == hint.mark else f"{value * 1000:.0f}"
            place = f"column {column.header}, row {column.rows[first]}"
            column.notes.warn(
                f"{place}: '{cell}' was read as {taken}, going by {hint.source}; {advice}", question
            )
        return hint.mark


def _all_dotted(column: Column, found: Scan) -> bool:
    cells = column.cells[found.marks != NO_MARK][:_SAMPLE].tolist()
    return bool(cells) and all(map(DOTTED_CLOCK.fullmatch, cells))


def _cause(column: Column, place: int) -> str:
    if ERROR_CELL.fullmatch(column.cells[place]):
        return "is an error left by a formula, not a value"
    if column.field.moment:
        return "is no time; write 08:30, 2027-03-31 08:30, or minutes from midnight"
    if column.field.dimension == "duration":
        return "is no duration; write minutes, 1:30 or 1.5 h"
    known = ", ".join(column.field.unit_choices)
    has_digits = re.match(r"[\d.,]+ ?[^\W\d]", column.cells[place])
    return f"has an unknown unit; there are {known}" if known and has_digits else "is not a number"
