"""Reads one date. Digits are read here, since their order can be in doubt; names are left to dateparser."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from tripfold.files.vocabulary.lexicon import is_word
from tripfold.files.vocabulary.locales import LANGUAGES, is_weekday

_YEAR = r"(?P<year>\d{4}|\d\d)"
_DIGITS = [
    re.compile(rf"(?P<before>[^\d+]*?)[ ,.]*{pattern}[ ,]*(?P<after>\D*)")
    for pattern in (
        r"(?P<year>\d{4}) ?[-/.年년] ?(?P<month>\d\d?) ?[-/.月월] ?(?P<day>\d\d?)[.日일]?",
        r"(?P<year>20\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)",
        r"(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
        rf"(?P<day>\d\d?)(?P<mark>\.) ?(?P<month>\d\d?)\.(?: ?{_YEAR}\.?)?",
        rf"(?P<day>\d\d?)(?P<mark>[-/])(?P<month>\d\d?)[-/]{_YEAR}",
        r"(?P<day>\d\d?)(?P<mark>/)(?P<month>\d\d?)",
    )
]
_REIWA, _BEFORE_REIWA = re.compile(r"^(?:令和|r)(\d\d?)([./年])"), 2018  # the years of Japan's era
_NAMED = re.compile(r"\D*\d{1,4}(?:\D+\d{1,4})?\D*")


class Date(NamedTuple):
    """Ordinals, 0 for no date. The two differ where 03/04 has two readings."""

    day_first: int
    month_first: int
    yearless: bool = False


class Dating(NamedTuple):
    """What is known beside the cell."""

    near: datetime.date  # a date without a year is the one nearest to this
    month_first: bool = False  # even between dots, where the day usually leads
    names: bool = True  # whether to read the names of months, which is slow


@lru_cache(maxsize=4096)
def parse_date(text: str, dating: Dating) -> Date | None:
    """`text` is in lower case."""
    text = _REIWA.sub(lambda found: f"{_BEFORE_REIWA + int(found[1])}{found[2]}", text)
    for pattern in _DIGITS:
        if found := pattern.fullmatch(text):
            words = re.findall(r"[^\s,.()]+", f"{found['before']} {found['after']}")
            if all(is_word(word, "at") or is_weekday(word) for word in words):
                return _from_digits(found.groupdict(), dating)
    if dating.names and _NAMED.fullmatch(text) and re.search(r"[^\W\d]{3}", text):
        return _from_names(text, dating.near)
    return None


def _from_digits(parts: dict[str, str], dating: Dating) -> Date | None:
    digits, month, day = parts.get("year"), int(parts["month"]), int(parts["day"])
    year = int(digits) + (2000 if len(digits) == 2 else 0) if digits else None
    written, swapped = _ordinal(year, month, day, dating.near), _ordinal(year, day, month, dating.near)
    if not parts.get("mark") or (parts["mark"] == "." and written and not dating.month_first):
        swapped = written
    return Date(written, swapped, year is None) if written or swapped else None


def _ordinal(year: int | None, month: int, day: int, near: datetime.date) -> int:
    days = []
    for candidate in range(near.year - 1, near.year + 2) if year is None else [year]:
        try:
            days.append(datetime.date(candidate, month, day).toordinal())
        except ValueError:
            continue
    return min(days, key=lambda ordinal: abs(ordinal - near.toordinal()), default=0)


def _from_names(text: str, near: datetime.date) -> Date | None:
    import dateparser

    numbers = re.findall(r"\d+", text)
    # With one number there is no year; any leap year lets the day and the month be read.
    dated = text if len(numbers) == 2 else f"{text} 2000"
    settings = {
        "DATE_ORDER": "YMD" if len(numbers[0]) == 4 else "DMY",
        "STRICT_PARSING": True,
        "PARSERS": ["absolute-time"],
    }
    for languages in (LANGUAGES[:1], LANGUAGES[1:]):
        try:
            found = dateparser.parse(dated, languages=list(languages), settings=settings)
        except (ValueError, OverflowError):
            return None
        if found and found.day in map(int, numbers):
            ordinal = _ordinal(found.year if len(numbers) == 2 else None, found.month, found.day, near)
            return Date(ordinal, ordinal, len(numbers) == 1) if ordinal else None
    return None
