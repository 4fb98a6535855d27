"""Reads one time of day or date from text."""

import datetime
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.cells.amounts import parse_amount
from tripfold.model.errors import InputError
from tripfold.model.numbers import MAX_VALUE

DAY = 1440
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:\+(?P<days>\d{1,4})d? )?(?P<hour>\d{1,3})(?:(?::|h)(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r"|(?:\.(?P<dotted>[0-5]\d))?(?= ?(?:[ap]\.?m|uhr)))"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|hrs|uhr)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DATES = [
    re.compile(pattern + r"(?:(?:t|,? (?:at )?)(?P<clock>.+))?")
    for pattern in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)\.?",
        r"(?P<day>\d\d?)(?P<either>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?P<month>[a-z]{3,9})\.?,?[ -](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]


class Stamp(NamedTuple):
    """A cell's time and date. Dates are ordinals, 0 for none; the two differ where 03/04 has two readings."""

    minutes: float = np.nan  # NaN for a date alone
    day_first: int = 0
    month_first: int = 0
    offset: float = np.nan  # minutes east of UTC


def parse_stamp(text: str) -> Stamp | None:
    if len(text) > 60:
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if clock := _clock(text):
        return clock
    text = text[weekday.end() :] if (weekday := _WEEKDAY.match(text)) else text
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if not found or not (clock := _clock(found["clock"]) if found["clock"] else Stamp()):
        return None
    year, day = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0), int(found["day"])
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(found["month"]))
    month = int(found["month"]) if found["month"].isdecimal() else next(named, 0)
    as_written = _ordinal(year, month, day)
    swapped = _ordinal(year, day, month) if found.groupdict().get("either") else as_written
    return clock._replace(day_first=as_written, month_first=swapped) if as_written or swapped else None


def _clock(text: str) -> Stamp | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    minutes = int(found["days"] or 0) * DAY + hour * 60 + int(found["minute"] or found["dotted"] or 0)
    offset = np.nan if not found["zone"] else 0.0
    if found["zone"] and found["zone"][0] in "+-":
        digits = found["zone"][1:].replace(":", "").ljust(4, "0")
        offset = (int(digits[:2]) * 60 + int(digits[2:])) * (-1 if found["zone"][0] == "-" else 1)
    return Stamp(minutes + float(found["second"] or 0) / 60, offset=offset)


def _ordinal(year: int, month: int, day: int) -> int:
    try:
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return 0


def parse_minutes(text: str) -> float:
    """Minutes from the plan's zero, from `10:30`, `+1 02:00` or a plain number of minutes."""
    stamp = parse_stamp(text)
    if stamp and not (stamp.day_first or stamp.month_first):
        return round(stamp.minutes, 6)
    amount = parse_amount(text, "duration")
    minutes = amount.value * (amount.unit.factor if amount.unit else 1)
    if not 0 <= minutes <= MAX_VALUE or (amount.doubtful and "," in text):
        raise InputError(f"{quoted(text)} is no time; write 10:30, '+1 02:00' for the next day, or minutes")
    return round(minutes, 6)
