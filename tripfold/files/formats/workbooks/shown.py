"""A stored number as the text that its format shows: a date, a time, an id with zeros, or with a unit."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from tripfold.files.formats.grid import Native, duration_text

# The formats that have a number in place of a code. Those from 27 on differ among East Asian languages.
_BUILT_IN = {
    **dict.fromkeys((*range(14, 18), *range(27, 32), 34, 35, 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 23), 32, 33, 45, 47), "h:mm"),
    46: "[h]:mm",
}
_LITERAL = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]|([^\0-\x7f])', re.I
)
_FIRST_DATE = 1827  # days, up to 1905: anything less is a time that has run past 24 hours
_LAST_DATE = 2_957_003  # the end of the year 9999 in either epoch's reach
_EPOCHS = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}


class Format(NamedTuple):
    temporal: bool = False
    clock: bool = False  # it shows the hour
    elapsed: bool = False
    digits: int = 0  # to fill with zeros in front
    unit: str = ""
    thousands: int = 0  # how often it divides by 1,000 before it shows the unit
    colon: bool = False  # it shows 1630 as 16:30


PLAIN = Format()


def built_in(number: int) -> str:
    return _BUILT_IN.get(number, "General")


@lru_cache(maxsize=1024)
def parse_format(code: str) -> Format:
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code[:255])[0]
    bare = re.sub(r"general|e[+-]", "0", _LITERAL.sub("", section).lower())
    if re.search("[ydhms]", bare):
        return Format(temporal=True, clock="h" in bare, elapsed="[" in bare)
    if re.fullmatch("0{2,30}", section):
        return Format(digits=len(section))
    words = "".join("".join(parts) for parts in _LITERAL.findall(section)).strip()
    if words == ":" and re.fullmatch(r"[#0]{1,2}00", bare):
        return Format(colon=True)
    thousands = len(bare.strip()) - len(bare.strip().rstrip(","))
    return Format(unit=words, thousands=thousands) if any(map(str.isalpha, words)) else PLAIN


def number_text(value: float) -> str:
    """Every digit, except the noise that a sum such as 0.1 + 0.2 leaves."""
    text = repr(value).removesuffix(".0")
    if len(text) > 16 and len(short := f"{value:.15g}") < 14:
        return short
    return text


def shown(value: float, form: Format, from_1904: bool) -> str:
    if form.temporal and abs(value) < _LAST_DATE + 1462 * (not from_1904) + 1:
        span = datetime.timedelta(milliseconds=round(value * 86_400_000))
        if form.elapsed or value < _FIRST_DATE:
            return duration_text(span).zfill(8 if 0 <= value < 1 and not form.elapsed else 0)
        moment = _EPOCHS[from_1904] + span
        return moment.isoformat(" ") if form.clock or span.seconds else moment.date().isoformat()
    if form.digits and value >= 0 and value % 1 == 0:
        return f"{int(value):0{form.digits}}"
    if form.colon and value >= 0 and value % 1 == 0:
        return "{:02}:{:02}".format(*divmod(int(value), 100))
    return Native(f"{number_text(value / 1000**form.thousands)} {form.unit}".rstrip())
