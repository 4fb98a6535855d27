"""Counts the times of a reading from the plan's zero."""

import datetime
from collections.abc import Iterable

import numpy as np

from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.dates import Dating
from tripfold.files.cells.moments import Moments
from tripfold.files.cells.stamps import parse_stamp
from tripfold.files.formats.grid import Cells, Floats
from tripfold.files.options import ReadOptions
from tripfold.files.report import Question, answer
from tripfold.model.table import Ints


class Calendar:
    """Settles what the dates of one reading leave open: day or month first, the time zone, the plan's day."""

    def __init__(self, moments: list[Moments], others: Iterable[Cells], options: ReadOptions) -> None:
        self.moments, self.day, self.days = moments, options.day, options.days or 0
        self.certain = True
        self.order = options.date_order or self._order(others)
        for column in moments:
            wrong = ((column.day_first > 0) | (column.month_first > 0)) & (self.dates(column) == 0)
            first = "day" if self.order == "dmy" else "month"
            column.column.reject(wrong, f"is no date with the {first} first; see --date-order")
            days = [datetime.date.fromordinal(day) for day in np.unique(self.dates(column))[-50:] if day]
            if len(days) > 1 and len({(day.day, day.month) for day in days}) == 1:
                cause = "has dates that differ only in the year; if the year is first, write it in full"
                column.column.notes.suspect(f"column {column.column.header} {cause}")
        self._to_one_zone()
        if not self.day and (yearless := next((column for column in moments if column.yearless), None)):
            first = str(
                datetime.date.fromordinal(self.zero([(c, np.flatnonzero(c.dated)) for c in moments]) or 1)
            )
            message = (
                f"column {yearless.column.header} has dates without a year, so the plan's day is a guess"
            )
            yearless.column.notes.doubt(message, "Which day is being planned?", answer(first, "day", first))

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
        dating = Dating(datetime.date.today(), names=False)
        hints = (parse_stamp(cell, dating) for cells in others for cell in cells[:200].tolist())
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
        firm = [day for day, c in dated if c.ends or c.column.notes.prefix]
        latest = min(firm) if firm else max(int(self.dates(c)[rows].max(initial=0)) for c, rows in columns)
        # Shifts that are repeated up to the first deadline start with the earliest date.
        if undated and latest > zero + (self.days if self.days > 1 else 0):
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
        if column.ends and (minutes < 0).any():
            column.column.warn(
                np.isin(np.arange(len(column.minutes)), rows[minutes < 0]), "is before the plan's day"
            )
        return np.maximum(minutes, 0)
