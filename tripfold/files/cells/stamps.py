"""Reads a cell that holds a time of day, a date, or both."""

import datetime
import re
import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.cells.amounts import parse_amount
from tripfold.files.cells.clocks import parse_clock
from tripfold.files.cells.dates import Dating, parse_date
from tripfold.files.vocabulary.lexicon import any_of, fold
from tripfold.model.errors import InputError
from tripfold.model.numbers import MAX_VALUE

BEFORE, AFTER = -1, 1
_LONGEST = 70
_COMPACT = re.compile(r"(20\d\d[01]\d[0-3]\d)[t ]?([0-2]\d)([0-5]\d)([0-5]\d)?(z?)")
_HOUR = re.compile(r"(0?[6-9]|1\d|2[0-4])(?:\.([0-5]\d))?")
_TIME_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? ([^:]+)")
# Databases and spreadsheets store a time of day as one on the first day of their calendars.
_NO_DAY = re.compile(
    r"^(?:1899-12-3[01]|1900-01-01|1970-01-01|30\.12\.1899|1/0/1900)?[ t](?=\d\d?:)(?!0?0:00)"
)
_DOTTED = re.compile(r"(?<=\d{4} )(\d\d?)\.([0-5]\d)(?:\.([0-5]\d))?$")


class Stamp(NamedTuple):
    """A cell's time and date. Dates are ordinals, 0 for none; the two differ where 03/04 has two readings."""

    minutes: float = np.nan  # NaN for a date alone
    day_first: int = 0
    month_first: int = 0
    offset: float = np.nan  # minutes east of UTC
    side: int = 0  # BEFORE or AFTER, where a word says so
    yearless: bool = False
    halved: bool = False  # it says AM or PM

    @property
    def dated(self) -> bool:
        return bool(self.day_first or self.month_first)


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


def parse_stamp(text: str, dating: Dating | None = None) -> Stamp | None:
    if len(text) > _LONGEST:
        return None
    text, dating = plain(text), dating or Dating(datetime.date.today())
    text = _NO_DAY.sub("", text)
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups("00"))
    text = _DOTTED.sub(lambda found: ":".join(found.groups("00")), text)
    if text[:1].isdigit() and (stamp := _stamp(text, dating._replace(names=False))):
        return stamp
    for side, pattern in _side_words():
        if found := pattern.fullmatch(fold(text)):
            rest = found[1] or found[2]
            # After `ore` or `godz.`, a bare number is on the clock.
            hour = _HOUR.fullmatch(rest) if found[1] else None
            if stamp := _stamp(":".join(hour.groups("00")) if hour else rest, dating):
                return stamp._replace(side=side)
    if signed := re.fullmatch(r"([<>\u2264\u2265])=? ?(\d.*)", text):
        stamp = _stamp(signed[2], dating)
        return stamp._replace(side=BEFORE if signed[1] in "<\u2264" else AFTER) if stamp else None
    return _stamp(text, dating)


@cache
def _side_words() -> list[tuple[int, re.Pattern[str]]]:
    sides = ((BEFORE, any_of("before")), (0, any_of("at")), (AFTER, any_of("after")))
    return [(side, re.compile(rf"{words}\.? (.+)|(.+?) ?(?![a-z]){words}")) for side, words in sides]


def _stamp(text: str, dating: Dating) -> Stamp | None:
    if clock := parse_clock(fold(text)):
        return Stamp(clock.minutes, offset=clock.offset, halved=clock.halved)
    # The time follows the date after a space, a T or an ideograph.
    for gap in re.finditer(r",? |(?<=\d)t(?=\d)|(?<=[日)])", text):
        if clock := parse_clock(fold(text[gap.end() :]), dated=gap[0] == "t"):
            before = re.sub(rf"(?: {any_of('at', 'before')}\.?| [-à]| às)+$", "", text[: gap.start()])
            if date := parse_date(before, dating):
                return Stamp(clock.minutes, *date[:2], clock.offset, 0, date.yearless, clock.halved)
    if (first := _TIME_FIRST.fullmatch(text)) and parse_date(first[2], dating):
        return _stamp(f"{first[2]} {first[1]}", dating)
    date = parse_date(text, dating) if ":" not in text else None
    return Stamp(np.nan, *date[:2], yearless=date.yearless) if date else None


def parse_minutes(text: str) -> float:
    """Minutes from the plan's zero, from `10:30`, `+1 02:00` or a plain number of minutes."""
    amount = parse_amount(text, "duration")
    stamp = None if amount.mark else parse_stamp(text)
    if stamp and not stamp.dated:
        return stamp.minutes
    minutes = amount.value * (amount.unit.factor if amount.unit else 1)
    if not 0 <= minutes <= MAX_VALUE or (amount.doubtful and "," in text):
        raise InputError(f"{quoted(text)} is no time; write 10:30, '+1 02:00' for the next day, or minutes")
    return minutes
