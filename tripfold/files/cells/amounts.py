"""Reads numbers as people write them: either decimal mark, thousands separators, units, 1:30."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.files.cells.column import Column
from tripfold.files.formats.grid import Cells, Floats, Mask, factorize, filled
from tripfold.files.report import Question
from tripfold.files.vocabulary.units import MINUTES_SECONDS, Dimension, Unit, base_unit, find_unit
from tripfold.model.numbers import MAX_VALUE

Mark = Literal["point", "comma"]

_NONE, _POINT, _COMMA = 0, 1, 2
_CODES = {".": _POINT, ",": _COMMA, "point": _POINT, "comma": _COMMA}
_NUMBER = re.compile(
    r"([+\-\u2212]?) ?([.,]?\d(?:[\d.,'\u2019 ]*\d)?)[.,]?(e[+-]?\d{1,3})? ?(\D.*)?", re.I | re.A
)
_COLONS = re.compile(
    r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:h|hrs?|min)?"
)
_SPELLED = re.compile(
    r"(?:pt)?(?:(\d{1,4}) ?d(?:ays?)? ?)?(?:(\d{1,6}) ?(?:h|hrs?|hours?|std)\.? ?)?"
    r"(?:(\d{1,6}) ?(?:m|mins?|minutes?|$)\.? ?)?(?:(\d{1,9}) ?(?:s|secs?|seconds?))?"
)
ERROR_CELL = re.compile(
    r"#(?:N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|WERT!|BEZUG!|\u041d/\u0414|#+)"
    r"|=.* \(not calculated\)"
)
_HUGE = 1e30  # past every limit, and too small to overflow
_CHUNK = 50_000
_POWERS = np.array([float(10**power) for power in range(17)])


class Amount(NamedTuple):
    value: float = np.nan  # with any mark in doubt taken as the decimal mark
    mark: int = _NONE
    doubtful: bool = False  # like 1,234
    unit: Unit | None = None


def parse_amount(text: str, dimension: Dimension | None, notation: Unit | None = None) -> Amount:
    if len(text) > 60 or re.search(r"\d[²³¹]", text):
        return Amount()
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if (found := _NUMBER.fullmatch(text)) and (digits := _digits(found[2], bool(found[3]))):
        unit = find_unit(found[4], dimension) if found[4] and dimension else None
        if unit or not found[4]:
            value = min(float(digits[0] + (found[3] or "")), _HUGE)
            return Amount(-value if found[1] not in "+" else value, digits[1], digits[2], unit)
    if dimension == "duration" and (minutes := _duration(text.lower(), notation)) is not None:
        return Amount(minutes, unit=base_unit("duration"))
    return Amount()


def _digits(text: str, exponent: bool) -> tuple[str, int, bool] | None:
    """The number with a decimal point, the decimal mark that it shows, and whether that is in doubt."""
    marks = re.findall(r"\D", text)
    if not marks:
        return text, _NONE, False
    if len(marks) == 1 and marks[0] in ".,":
        doubtful = not exponent and bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text))
        # Workbooks' numbers come with an exponent, and say nothing of how its texts are written.
        return text.replace(",", "."), _NONE if exponent else _CODES[marks[0]], doubtful
    decimal = marks[-1] if marks[-1] in ".," and marks[-1] != marks[0] else ""
    whole, fraction = text.rsplit(decimal, 1) if decimal else (text, "")
    group = re.escape(marks[0])
    # Groups of three, or the Indian 1,23,456.
    if not re.fullmatch(rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}", whole):
        return None
    mark = _CODES[decimal] if decimal else {".": _COMMA, ",": _POINT}.get(marks[0], _NONE)
    return f"{whole.replace(marks[0], '')}.{fraction}", mark, False


def _duration(text: str, notation: Unit | None) -> float | None:
    if text.count(":") == 2 and text.endswith(" am"):  # as a spreadsheet in the US saves a time cell
        text = re.sub("^12:", "0:", text.removesuffix(" am"))
    found = _COLONS.fullmatch(text) or _SPELLED.fullmatch(text)
    if not found or not any(found.groups()):
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    if ":" in text and not found[4] and notation is MINUTES_SECONDS:
        return hours + minutes / 60
    return days * 1440 + hours * 60 + minutes + seconds / 60


@dataclass
class Scan:
    """A column's numbers before the file's decimal mark is known."""

    values: Floats  # NaN where a cell is empty or no number
    marks: NDArray[np.int8]
    doubtful: Mask
    factors: Floats  # NaN where a cell states no unit
    units: list[str]

    def shown_marks(self) -> set[int]:
        return {mark for mark in (_POINT, _COMMA) if ((self.marks == mark) & ~self.doubtful).any()}


def scan(cells: Cells, native: Mask, dimension: Dimension | None, notation: Unit | None = None) -> Scan:
    count = len(cells)
    found = Scan(
        np.full(count, np.nan),
        np.zeros(count, np.int8),
        np.zeros(count, np.bool_),
        np.full(count, np.nan),
        [],
    )
    for start in range(0, count, _CHUNK):
        _scan_plain(cells, slice(start, start + _CHUNK), found)
    rest = np.flatnonzero(np.isnan(found.values) & filled(cells))
    if len(rest):
        texts, codes = factorize(cells[rest])
        amounts = [parse_amount(text, dimension, notation) for text in texts]
        found.values[rest] = np.array([amount.value for amount in amounts])[codes]
        found.marks[rest] = np.array([amount.mark for amount in amounts])[codes]
        found.doubtful[rest] = np.array([amount.doubtful for amount in amounts])[codes]
        found.factors[rest] = np.array([a.unit.factor if a.unit else np.nan for a in amounts])[codes]
        found.units = list(dict.fromkeys(amount.unit.name for amount in amounts if amount.unit))
    found.marks[native] = _NONE
    found.doubtful[native] = False
    return found


def _scan_plain(cells: Cells, part: slice, found: Scan) -> None:
    """Digits with at most one mark, which is nearly every cell, as a matrix of bytes."""
    texts = cells[part]
    length = np.strings.str_len(texts)
    width = int(min(length.max(), 16))
    if not width:
        return
    try:
        data = texts.astype(f"S{width}")
    except UnicodeError:
        data = np.strings.encode(texts, "ascii", "replace").astype(f"S{width}")
    whole = np.zeros(len(texts))
    digits, points, commas, before = np.zeros((4, len(texts)), np.uint8)
    places = np.ascontiguousarray(data.view(np.uint8).reshape(len(texts), width).T)
    for place in places:
        value = place - np.uint8(ord("0"))
        digit = value < 10
        whole *= 1 + np.uint8(9) * digit
        whole += value * digit
        digits += digit
        points += place == ord(".")
        commas += place == ord(",")
        before += digit & (points + commas == 0)
    # Up to 15 digits the whole number and the power of ten are exact, so the quotient is what float() gives.
    plain = (digits > 0) & (digits <= 15) & (points + commas <= 1) & (digits + points + commas == length)
    found.values[part] = np.where(plain, whole / _POWERS[digits - before], np.nan)
    found.marks[part] = plain * (points * _POINT + commas * _COMMA)
    found.doubtful[part] = (
        plain & (digits - before == 3) & (before >= 1) & (before <= 3) & (places[0] != ord("0"))
    )


def rough_values(cells: Cells) -> Floats:
    """A column's numbers, by its own evidence alone: enough to recognise a total."""
    found = scan(cells, np.zeros(len(cells), np.bool_), None)
    shown = found.shown_marks() or {_POINT}
    return np.where(found.doubtful & ~np.isin(found.marks, list(shown)), found.values * 1000, found.values)


class Numbers:
    """Reads the numbers of one table. What a cell leaves open, its column or else the file decides."""

    def __init__(
        self, columns: Iterable[Column], others: Iterable[Cells], decimal: Mark | None, point: bool
    ) -> None:
        self.scans = {
            column.field.name: scan(column.cells, column.native, column.field.dimension, column.unit)
            for column in columns
        }
        self.stated = _CODES[decimal] if decimal else _NONE
        self.point = point
        self.shown = {mark for found in self.scans.values() for mark in found.shown_marks()}
        if self.stated and self.shown == {_POINT + _COMMA - self.stated}:
            # The option is for the other file of the two: this one leaves no doubt.
            self.stated = _NONE
        if not self.shown and any(found.doubtful.any() for found in self.scans.values()):
            for cells in others:
                # Only a column of nothing but numbers counts: `1,2` among notes is a list.
                found = scan(cells, np.zeros(len(cells), np.bool_), None)
                if (np.isnan(found.values) == (cells == "")).all():
                    self.shown |= found.shown_marks()

    def read(self, column: Column, skip: Mask) -> Floats:
        """The column in m³, kg, metres or minutes; NaN for an empty, skipped or refused cell."""
        found, dimension = self.scans[column.field.name], column.field.dimension or "count"
        given = filled(column.cells) & ~skip
        column.reject(given & np.isnan(found.values), lambda place: _cause(column, place))
        values = np.where(given, self._decided(column, found), np.nan)
        bare = np.isnan(found.factors) & ~np.isnan(values)
        base = base_unit(dimension)
        if found.units and not column.unit and base.name not in found.units:
            flag = f"{column.notes.flag('unit')} {column.field.name}={found.units[0]}"
            cause = f"has no unit, while other cells are in {found.units[0]}; give {flag} or another unit"
            column.reject(bare & (values != 0), cause, column.unit_question())
        if column.unit and ":" in column.unit.name:
            column.reject(bare & (values != 0), f"should be written as {column.unit.name}")
        values *= np.where(bare, (column.unit or base).factor, found.factors)
        if dimension != "count":
            names = [(column.unit or base).name] if bare.any() or not found.units else []
            column.read_in(", ".join(dict.fromkeys(names + found.units)))
        column.reject(values < 0, "is negative")
        column.reject(values > MAX_VALUE, f"is more than the limit of {MAX_VALUE:,}")
        values[(values < 0) | (values > MAX_VALUE)] = np.nan
        if dimension == "count":
            column.reject(values % 1 > 0, "is not a whole number")
        return values

    def _decided(self, column: Column, found: Scan) -> Floats:
        shown = found.shown_marks() or self.shown
        mark = self.stated or (next(iter(shown)) if len(shown) == 1 else _NONE)
        if self.stated:
            name = "point" if self.stated == _POINT else "comma"
            other = (found.marks != _NONE) & (found.marks != mark) & ~found.doubtful
            column.reject(other, f"is no number with --decimal {name}")
        # Points alone are decimal points where the format says so; `1.234` beside `1,5` is not.
        if not mark and self.point and _COMMA not in found.shown_marks() and _COMMA not in found.marks:
            mark = _POINT
        if not mark and found.doubtful.any():
            first = np.arange(len(found.values)) == found.doubtful.argmax()
            value = found.values[first][0]
            cause = f"could be {value:g} or {value * 1000:.0f}; give --decimal point or --decimal comma"
            text = f"Which is the decimal mark in {column.cells[first][0]}?"
            column.reject(first, cause, Question(text=text, option="decimal", choices=["point", "comma"]))
        return np.where(found.doubtful & (found.marks != mark), np.rint(found.values * 1000), found.values)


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
