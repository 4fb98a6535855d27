"""Reads columns of times, dates and spans."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.cells.clocks import DAY, NOON
from tripfold.files.cells.column import Column
from tripfold.files.cells.dates import Dating
from tripfold.files.cells.digits import read_digits
from tripfold.files.cells.numbers import Numbers
from tripfold.files.cells.spans import Span, parse_spans
from tripfold.files.cells.stamps import AFTER, BEFORE, Stamp, parse_stamp
from tripfold.files.formats.grid import Floats, Mask, factorize, filled
from tripfold.files.vocabulary.lexicon import is_word
from tripfold.model.table import Ints

_ALWAYS, _NEVER = datetime.date(1970, 1, 1).toordinal(), datetime.date(2900, 1, 1).toordinal()
_ENDS = ("due", "due_date", "shift_end", "break_end")
_LONGEST_USUAL_NIGHT = 14 * 60
_DAWN = 7 * 60
_MOST_UNREAD = 20  # cells that dateparser may fail on, which takes it long


@dataclass
class Moments:
    """A column of times: minutes (NaN if empty) past the midnight of each cell's date, if it has one."""

    column: Column
    ends: bool  # a deadline or the end of a shift
    minutes: Floats
    day_first: Ints
    month_first: Ints
    offsets: Floats
    date_alone: Mask
    bare: Mask  # a number that was taken as minutes for want of a unit
    yearless: bool

    @classmethod
    def of(cls, column: Column, ends: bool, stamps: Sequence[Stamp], codes: Ints) -> "Moments":
        """`codes` gives each row's place among the `stamps`."""
        minutes, day_first, month_first, offsets = (
            np.array([stamp[:4] for stamp in stamps], np.float64).reshape(-1, 4)[codes].T.copy()
        )
        dates = np.maximum(day_first, month_first)
        # Order systems write 31.12.9999 for "never" and 01.01.1900 for "always".
        unbounded = dates >= _NEVER if ends else (dates > 0) & (dates <= _ALWAYS)
        wild = ~unbounded & (dates > 0) & ((dates <= _ALWAYS) | (dates >= _NEVER))
        column.reject(wild, "is no date to plan for")
        alone = np.isnan(minutes) & (dates > 0) & ~unbounded
        # A day as a deadline lasts to its end.
        minutes[alone] = DAY if ends else 0
        minutes[unbounded], day_first[unbounded], month_first[unbounded] = np.nan, 0, 0
        days = day_first.astype(np.int64), month_first.astype(np.int64)
        bare, yearless = np.zeros(len(codes), np.bool_), any(stamp.yearless for stamp in stamps)
        return cls(column, ends, minutes, *days, offsets, alone, bare, yearless)

    @property
    def dated(self) -> Mask:
        dated: Mask = (self.day_first > 0) | (self.month_first > 0)
        return dated

    def take_dates(self, dates: "Moments", alone: bool) -> None:
        """Complete the times of day from a column of dates. If `alone`, a date stands for a missing time."""
        fill, empty = ~self.dated, np.isnan(self.minutes)
        fill &= ~empty | alone
        self.day_first[fill], self.month_first[fill] = dates.day_first[fill], dates.month_first[fill]
        self.yearless |= dates.yearless
        if alone:
            whole = np.where(dates.date_alone, DAY * self.ends, dates.minutes)
            self.minutes[empty], self.date_alone[empty] = whole[empty], dates.date_alone[empty]


def is_blank(text: str) -> bool:
    return text in ("", "-", "--", "\u2013", "\u2014") or is_word(text, "none", "any")


def read_moments(column: Column, numbers: Numbers, dating: Dating) -> Moments:
    plain, ends = numbers.scans[column.field.name], column.field.name in _ENDS
    number = np.isnan(plain.factors) & ~np.isnan(plain.values) & ~np.strings.endswith(column.cells, ".")
    stamps, codes = [Stamp()], np.zeros(len(number), np.int64)
    known = ~filled(column.cells)
    if digits := read_digits(column, np.where(number, plain.values, np.nan), dating):
        stamps, codes[number] = stamps + digits[0], digits[1] + 1
        known |= number
    if (worded := ~known & ~number).any():
        texts, places = factorize(column.cells[worded])
        found = _stamps(texts, dating)
        codes[worded], known[worded] = places + len(stamps), np.array([s is not None for s in found])[places]
        stamps += [stamp or Stamp() for stamp in found]
    sides = np.array([stamp.side for stamp in stamps])[codes]
    column.reject(
        sides == (AFTER if ends else BEFORE),
        f"says the opposite of a {'latest' if ends else 'earliest'} time",
    )
    moments, rest = Moments.of(column, ends, stamps, codes), numbers.read(column, skip=known)
    if np.isnan(rest).all() and codes.any():
        column.read_in("date" if moments.date_alone[codes > 0].all() else "time of day")
    moments.minutes = np.where(known, moments.minutes, rest)
    moments.bare = ~known & number & (column.unit is None)
    if ends and not any(stamp.halved for stamp in stamps):
        _doubt_afternoons(moments, known)
    return moments


def _doubt_afternoons(end: Moments, clocked: Mask) -> None:
    """`4:30` among `10:00` and `12:30` may be on a clock of twelve hours."""
    column, minutes = end.column, np.where(clocked, end.minutes, np.nan)
    early = (minutes >= 60) & (minutes < _DAWN) & np.strings.startswith(column.cells, ":", 1) & ~column.native
    if not early.any() or (minutes >= NOON + 60).any() or not (minutes > _DAWN + 60).any():
        return
    if column.way == "likely":
        end.minutes[early] += NOON
    elif not column.way:
        notes, name = column.notes, column.field.name
        notes.doubt(
            f"{column.where(early)}: {quoted(column.cells[early.argmax()])} was read as early in the morning",
            f"Are such times in {column.header} in the afternoon?",
            notes.answer("In the afternoon", "read_as", "likely", name),
            notes.answer("In the morning", "read_as", "exact", name),
        )


def _stamps(texts: list[str], dating: Dating) -> list[Stamp | None]:
    stamps, unread = [], 0
    for text in texts:
        stamp = Stamp() if is_blank(text) else parse_stamp(text, dating._replace(names=unread < _MOST_UNREAD))
        unread += stamp is None and bool(re.search(r"[^\W\d]{3}", text))
        stamps.append(stamp)
    return stamps


def read_spans(column: Column, dating: Dating, several: bool) -> list[tuple[Moments, Moments]]:
    """The starts and ends of each cell's first span, of its second, and so on."""
    texts, codes = factorize(column.cells)
    cells: list[list[Span] | None] = []
    unread = 0
    for text in texts:
        cells.append([] if is_blank(text) else parse_spans(text, dating._replace(names=unread < 3)))
        unread += cells[-1] is None
    column.reject(
        np.array([c is None for c in cells], np.bool_)[codes], "should be two times, such as 08:00-17:00"
    )
    spans = [cell or [] for cell in cells]
    if not several:
        many = np.array([len(cell) > 1 for cell in spans], np.bool_)[codes]
        column.reject(many, "has several windows, and a package can have only one")
    twelve = np.array([any(span.afternoon for span in cell) for cell in spans], np.bool_)[codes]
    if column.guess(twelve, "was read as running into the afternoon"):
        spans = [list(map(_in_the_afternoon, cell)) for cell in spans]
    pairs, none = [], Span(Stamp(), Stamp())
    for index in range(max(map(len, spans), default=0) or 1):
        nth = [cell[index] if index < len(cell) else none for cell in spans]
        start = Moments.of(column, False, [span.start for span in nth], codes)
        pairs.append((start, Moments.of(column, True, [span.end for span in nth], codes)))
        run_past_midnight(*pairs[-1])
    column.read_in("time of day")
    return pairs


def _in_the_afternoon(span: Span) -> Span:
    if not span.afternoon:
        return span
    return Span(span.start._replace(minutes=span.afternoon[0]), span.end._replace(minutes=span.afternoon[1]))


def run_past_midnight(start: Moments, end: Moments) -> None:
    """22:00 to 06:00 ends on the next day. An end that would then be far off may be a slip."""
    same_day = (start.day_first == end.day_first) & (start.month_first == end.month_first)
    if start.column is not end.column:
        same_day &= ~end.dated
    early = same_day & (end.minutes < start.minutes) & (start.minutes < DAY) & ~end.bare & ~start.bare
    long = early & (end.minutes + DAY - start.minutes > _LONGEST_USUAL_NIGHT) & (end.minutes > 0)
    if not end.column.guess(long, "ends before it starts, and was read as ending on the next day"):
        early &= ~long
    end.minutes[early] += DAY


def doubt_midnights(end: Moments) -> None:
    """A deadline of 00:00 is rarely meant as the start of its day."""
    zero = (end.minutes == 0) & ~end.bare
    if (dated := zero & end.dated).any() and not (end.dated & ~zero & ~end.date_alone).any():
        if end.column.guess(dated, "was read as a day, which lasts to its end"):
            end.minutes[dated], end.date_alone[dated] = DAY, True
    elif (written := dated & np.strings.endswith(end.column.cells, "00:00:00")).any() and not end.column.way:
        # Among other times of day it stays as written, unless the user says otherwise.
        message = f"{end.column.where(written)}: midnight was read as the start of its day"
        notes, name = end.column.notes, end.column.field.name
        answers = (("As the start", "exact"), ("As the end of that day", "likely"))
        notes.doubt(
            message,
            "How is a deadline at 00:00:00 meant?",
            *(notes.answer(a, "read_as", w, name) for a, w in answers),
        )
    elif end.column.way == "likely":
        end.minutes[dated] = DAY
    if end.column.guess(zero & ~end.dated, "was read as the midnight that ends the day"):
        end.minutes[zero & ~end.dated] = DAY
