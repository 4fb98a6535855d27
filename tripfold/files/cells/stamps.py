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
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups("00"))
    text = _DOTTED.sub(lambda found: ":".join(found.groups("00")), text)
    if text[:1].isdigit() and (stamp := _stamp(text, dating._replace(names=False))):
        return stamp
    for side, pattern in _side_words():
        if (found := pattern.fullmatch(fold(text))) and (stamp := _stamp(found[1] or found[2], dating)):
            return stamp._replace(side=side)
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
        if clock := parse_clock(fold(text[gap.end() :])):
            before = re.sub(rf"(?: {any_of('at', 'before')}\.?| [-à]| às)+$", "", text[: gap.start()])
            if date := parse_date(before, dating):
                return Stamp(clock.minutes, *date[:2], clock.offset, 0, date.yearless, clock.halved)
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
