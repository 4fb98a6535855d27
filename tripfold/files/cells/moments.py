"""Reads columns of times and dates, and counts them from the plan's zero."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tripfold.files.cells.amounts import Numbers
from tripfold.files.cells.column import Column
from tripfold.files.cells.stamps import DAY, Stamp, parse_stamp
from tripfold.files.formats.grid import Cells, Floats, Mask, factorize
from tripfold.files.report import Question
from tripfold.files.vocabulary.units import CLOCK_DIGITS
from tripfold.model.table import Ints

_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_SERIALS = (43_831, 54_789)  # the years 2020 to 2049, as spreadsheets number days
_ALWAYS, _NEVER = datetime.date(1970, 1, 1).toordinal(), datetime.date(2900, 1, 1).toordinal()
_ENDS = ("due", "due_date", "shift_end")


@dataclass
class Moments:
    """A column of times: minutes (NaN if empty) past the midnight of each cell's date, if it has one."""

    column: Column
    minutes: Floats
    day_first: Ints
    month_first: Ints
    offsets: Floats
    date_alone: Mask

    def take_dates(self, dates: "Moments") -> None:
        """Complete the times of day from a column of dates; a date without a time stands alone."""
        fill = (self.day_first == 0) & (self.month_first == 0)
        empty = np.isnan(self.minutes)
        self.day_first[fill], self.month_first[fill] = dates.day_first[fill], dates.month_first[fill]
        self.minutes[empty], self.date_alone[empty] = dates.minutes[empty], dates.date_alone[empty]


def read_moments(column: Column, numbers: Numbers) -> Moments:
    plain = numbers.scans[column.field.name]
    count = len(column.cells)
    figures = np.full((count, 4), Stamp())
    stamped = np.zeros(count, np.bool_)
    worded = np.flatnonzero((column.cells != "") & ~(np.isnan(plain.factors) & ~np.isnan(plain.values)))
    if len(worded):
        texts, codes = factorize(column.cells[worded])
        stamps = [parse_stamp(text) for text in texts]
        figures[worded] = np.array([stamp or Stamp() for stamp in stamps])[codes]
        stamped[worded] = np.array([stamp is not None for stamp in stamps])[codes]
    alone = stamped & np.isnan(figures[:, 0])
    rest = numbers.read(column, skip=stamped | (column.cells == "-"))
    if _are_serials(column, rest):
        given = ~np.isnan(rest)
        figures[given, 1] = figures[given, 2] = np.floor(rest[given]) + _SERIAL_ZERO
        alone |= given & (rest % 1 == 0).all(where=given)
        rest = np.rint(rest % 1 * DAY * 6) / 6  # to ten seconds, as exports print five decimals or so
    else:
        rest = _clock_digits(column, rest)
    if stamped.any() and np.isnan(rest).all():
        column.read_in("time of day")
    minutes = np.where(stamped, figures[:, 0], rest)
    # A day as a deadline lasts to its end.
    ends = column.field.name in _ENDS
    minutes[alone] = DAY if ends else 0
    # Order systems write 31.12.9999 for "never" and 01.01.1900 for "always".
    dates = figures[:, 1:3].max(axis=1)
    unbounded = dates >= _NEVER if ends else (dates > 0) & (dates <= _ALWAYS)
    minutes[unbounded], figures[unbounded] = np.nan, Stamp()
    column.reject(
        ~unbounded & (dates > 0) & ((dates <= _ALWAYS) | (dates >= _NEVER)), "is no date to plan for"
    )
    return Moments(
        column, minutes, figures[:, 1].astype(np.int64), figures[:, 2].astype(np.int64), figures[:, 3], alone
    )


def _are_serials(column: Column, values: Floats) -> bool:
    given = values[~np.isnan(values)]
    if (
        column.unit
        or not len(given)
        or given.min() < _SERIALS[0]
        or given.max() > _SERIALS[1]
        or np.ptp(given) > 366
    ):
        return False
    flag = f"{column.notes.flag('unit')} {column.field.name}=min"
    column.notes.warn(
        f"column {column.header} was read as a spreadsheet's dates; if it is minutes, give {flag}"
    )
    column.read_in("date")
    return True


def _clock_digits(column: Column, values: Floats) -> Floats:
    """0830 and 8.30 are times of day if the user says so. Read as minutes they would give a wrong plan."""
    given = ~np.isnan(values)
    if column.unit is CLOCK_DIGITS:
        dotted = (values % 1 > 0) | (values <= 24) & (np.strings.str_len(column.cells) != 4)
        dotted |= (np.strings.find(column.cells, ".") >= 0) | (np.strings.find(column.cells, ",") >= 0)
        hours, minutes = np.divmod(np.rint(np.where(dotted, values * 100, values)), 100)
        column.reject(minutes >= 60, "is no time of day")
        result: Floats = hours * 60 + minutes
        return result
    if not column.unit and given.any() and values[given].max() <= 2400:
        texts = column.cells[given & ~column.native][:1000].tolist()
        digits = all(re.fullmatch(r"[0-2]\d[0-5]\d", text) for text in texts) and any(
            t[0] == "0" for t in texts
        )
        dots = texts and all(re.fullmatch(r"(?:[01]?\d|2[0-4])[.,][0-5]\d", text) for text in texts)
        if digits or dots:
            flag = f"{column.notes.flag('unit')} {column.field.name}="
            first = np.arange(len(values)) == (given & ~column.native).argmax()
            column.reject(
                first,
                f"could be a time of day or minutes; give {flag}hhmm or {flag}min",
                column.unit_question(),
            )
        elif column.field.name in _ENDS and 0 < values[given].max() <= 24:
            flag = f"{column.notes.flag('unit')} {column.field.name}=h"
            column.notes.warn(f"column {column.header} was read as minutes; if it is hours, give {flag}")
    return values


class Calendar:
    """Settles what the dates of one reading leave open: day or month first, the time zone, the plan's day."""

    def __init__(
        self, moments: list[Moments], others: Iterable[Cells], order: str | None, day: datetime.date | None
    ) -> None:
        self.moments, self.day = moments, day
        self.certain = True
        self.order = order or self._order(others)
        for column in moments:
            wrong = ((column.day_first > 0) | (column.month_first > 0)) & (self.dates(column) == 0)
            first = "day" if self.order == "dmy" else "month"
            column.column.reject(wrong, f"is no date with the {first} first; see --date-order")
        self._to_one_zone()

    def dates(self, column: Moments) -> Ints:
        return column.day_first if self.order == "dmy" else column.month_first

    def _order(self, others: Iterable[Cells]) -> str:
        if not any((column.day_first != column.month_first).any() for column in self.moments):
            return "dmy"
        pairs = {
            pair
            for c in self.moments
            for pair in zip(c.day_first.tolist(), c.month_first.tolist(), strict=True)
        }
        pairs.discard((0, 0))
        hints = (parse_stamp(cell) for cells in others for cell in cells[:200].tolist())
        for day_first, month_first in (*sorted(pairs), *(stamp[1:3] for stamp in hints if stamp)):
            if bool(day_first) != bool(month_first):
                return "dmy" if day_first else "mdy"
        if (
            self.day
            and len(
                fitting := {
                    pair.index(self.day.toordinal())
                    for pair in pairs
                    if self.day.toordinal() in pair and pair[0] != pair[1]
                }
            )
            == 1
        ):
            return ("dmy", "mdy")[fitting.pop()]
        if len(pairs) == 1 and not self.day:
            self.certain = False  # the minutes are the same either way, but the date cannot be printed
            return "dmy"
        column = next(column for column in self.moments if (column.day_first != column.month_first).any())
        first = np.arange(len(column.minutes)) == (column.day_first != column.month_first).argmax()
        question = Question(
            text="Is the day or the month first?", option="date_order", choices=["dmy", "mdy"]
        )
        column.column.reject(
            first, "could have the day or the month first; give --date-order dmy or mdy", question
        )
        return "dmy"

    def _to_one_zone(self) -> None:
        zoned = [(column, ~np.isnan(column.offsets)) for column in self.moments]
        first = next((column.offsets[given][0] for column, given in zoned if given.any()), 0)
        zone = f"UTC{'-' if first < 0 else '+'}{int(abs(first)) // 60:02}:{int(abs(first)) % 60:02}"
        for column, given in zoned:
            column.minutes[given] += first - column.offsets[given]
            if given.any():
                column.column.notes.warn(
                    f"the plan's times are in {zone}, the first time zone that was found"
                )

    def zero(self, columns: list[tuple[Moments, Ints]]) -> int:
        """The ordinal of the plan's day for these rows of these columns: as stated, else the earliest."""
        if self.day:
            return self.day.toordinal()
        dated = [(int(d[d > 0].min()), c) for c, rows in columns if (d := self.dates(c)[rows]).any()]
        if not dated:
            return 0
        zero, source = min(dated, key=lambda pair: pair[0])
        undated = any(((self.dates(c)[rows] == 0) & ~np.isnan(c.minutes[rows])).any() for c, rows in columns)
        # An order may have been ready for a week; that does not make last week's shift the one to plan.
        firm = [day for day, c in dated if not c.column.field.name.startswith("release")]
        latest = min(firm) if firm else max(int(self.dates(c)[rows].max(initial=0)) for c, rows in columns)
        if undated and latest > zero:
            days = [str(datetime.date.fromordinal(day)) for day in (zero, latest)]
            cause = (
                f"times without a date could be on {days[0]} or {days[1]}; give the day to plan with --day"
            )
            question = Question(text="Which day is being planned?", option="day", choices=days)
            source.column.notes.fault(cause, question=question)
        return zero

    def minutes(self, column: Moments, rows: Ints, zero: int) -> Floats:
        """These rows in minutes from the zero. What lies before it is at it."""
        dates = self.dates(column)[rows]
        minutes: Floats = column.minutes[rows] + np.where(dates > 0, dates - zero, 0) * DAY
        if column.column.field.name in _ENDS and (minutes < 0).any():
            column.column.warn(
                np.isin(np.arange(len(column.minutes)), rows[minutes < 0]), "is before the plan's day"
            )
        return np.maximum(minutes, 0)
