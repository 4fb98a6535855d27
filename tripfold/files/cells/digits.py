"""Bare numbers in a column of times. They are minutes, unless they look like 1630, 16.30 or 20270315."""

import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np

from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.column import Column
from tripfold.files.cells.dates import Dating
from tripfold.files.cells.stamps import Stamp, parse_stamp
from tripfold.files.formats.grid import Floats, Mask, factorize, filled
from tripfold.files.vocabulary.units import CLOCK_DIGITS
from tripfold.model.table import Ints

_SERIAL_ZERO, _UNIX_ZERO = datetime.date(1899, 12, 30).toordinal(), datetime.date(1970, 1, 1).toordinal()
_SERIALS = (43_831, 54_789)  # the years 2020 to 2049, as spreadsheets number days
_UNIX = (1_577_836_800, 2_524_608_000)  # the same years in seconds
_SAMPLE = 1000
_CLOCK = re.compile(r"(\d\d?)(?:[.,](\d\d?)|(\d\d)(\d\d)?)?")

Reader = Callable[[str], Stamp | None]


def read_digits(column: Column, values: Floats, dating: Dating) -> tuple[list[Stamp], Ints] | None:
    """If the numbers among `values` are times of day or dates: their stamps, and each one's place there."""
    given = ~np.isnan(values)
    if not given.any() or not (reader := _reader(column, values[given], given, dating)):
        return None
    texts, codes = factorize(column.cells[given])
    stamps = [reader(text) for text in texts]
    bad = given.copy()
    bad[given] = np.array([stamp is None for stamp in stamps])[codes]
    column.reject(bad, "is no time of day" if reader is _clock else "is no date")
    return [stamp or Stamp() for stamp in stamps], codes


def _reader(column: Column, values: Floats, given: Mask, dating: Dating) -> Reader | None:
    if column.unit is CLOCK_DIGITS:
        return _clock
    # `Due day` states no unit for a number as large as a date.
    if (column.unit and column.unit.name != "d") or column.way == "exact":
        return None
    texts = column.cells[given][:_SAMPLE].tolist()

    def every(pattern: str) -> bool:
        return all(re.fullmatch(pattern, text) for text in texts)

    if every(r"(?:20\d\d|9999)[01]\d[0-3]\d(?:\d{4}|\d{6})?|0+") and values.any():
        return lambda text: (
            Stamp() if text[:4] == "9999" or not text.strip("0") else parse_stamp(text, dating)
        )
    if _SERIALS[0] <= values.min() <= values.max() <= _SERIALS[1] and np.ptp(values) <= 366:
        column.guess(given, "was read as a spreadsheet's number for a date")
        return lambda text: _serial(text, bool((values % 1).any()))
    for scale in (1, 1000):
        if _UNIX[0] <= values.min() / scale <= values.max() / scale <= _UNIX[1]:
            column.guess(given, "was read as Unix time, in UTC")
            return lambda text: _unix(float(text.replace(",", ".")) / scale)
    if column.unit:
        return None
    if every(r"(?:[01]?\d|2[0-4])[0-5]\d[0-5]\d") and any(len(text) == 6 for text in texts):
        column.guess(given, "was read as hours, minutes and seconds")
        return _clock
    written = column.cells[given & ~column.native][:_SAMPLE].tolist()
    zeros = every(r"[0-2]\d[0-5]\d") and any(text[0] == "0" for text in texts)
    if zeros or (written and every(r"(?:[01]?\d|2[0-4])[.,][0-5]\d")):
        if (filled(column.cells) & ~given).any():  # among times that are written in full
            column.guess(given, "was read as a time of day")
            return _clock
        flag = f"{column.notes.flag('unit')} {column.field.name}="
        cause = f"could be a time of day or minutes; give {flag}hhmm or {flag}min"
        column.reject(np.arange(len(given)) == given.argmax(), cause, column.unit_question())
    return None


def _clock(text: str) -> Stamp | None:
    # The hour takes as few digits as it can, so that 915 is 9:15.
    padded = text.zfill(len(text) + len(text) % 2) if text.isdecimal() else text
    if not (found := _CLOCK.fullmatch(padded)):
        return None
    hour, minute, second = int(found[1]), int((found[2] or found[3] or "").ljust(2, "0")), int(found[4] or 0)
    if len(padded) == 2 and hour > 24:
        hour, minute = 0, hour
    return Stamp(hour * 60 + minute + second / 60) if max(minute, second) < 60 else None


def _serial(text: str, timed: bool) -> Stamp | None:
    whole, _, fraction = text.replace(",", ".").partition(".")
    if not whole.isdecimal() or not (fraction or "0").isdecimal():
        return None
    # Five decimals tell the second, and fewer only the minute.
    step = 1 if len(fraction) > 4 else 60
    minutes = round(float(f"0.{fraction}") * DAY * 60 / step) * step / 60
    return Stamp(minutes if timed else np.nan, int(whole) + _SERIAL_ZERO, int(whole) + _SERIAL_ZERO)


def _unix(seconds: float) -> Stamp:
    days, rest = divmod(seconds, DAY * 60)
    return Stamp(rest / 60, int(days) + _UNIX_ZERO, int(days) + _UNIX_ZERO)


def doubt_bare_minutes(columns: Sequence[tuple[Column, Floats, bool]]) -> None:
    """Each column of a table with its bare numbers, and whether it has times in full too.

    They are judged together: a start of 480 shows that the end of 900 is in minutes as well.
    """
    columns = [(column, values, mixed) for column, values, mixed in columns if (values > 0).any()]
    every = np.concatenate([values[values > 0] for _, values, _ in columns] or [np.zeros(0)])
    clock = bool(((every % 100 < 60) & (every % 5 == 0) & (every >= 100) & (every <= 2400)).all())
    possible = bool(((every % 100 < 60) & (every % 1 == 0) & (every >= 500) & (every <= 2400)).all())
    for column, values, mixed in columns:
        if column.way == "exact" or column.notes.asked(f"{column.notes.prefix}units", column.field.name):
            continue
        # Our own header stands over minutes, unless they are odd ones.
        round_minutes = (
            column.field.is_named(column.header) and (every % 30 == 0).all() and every.max() <= DAY
        )
        if every.max() < 1:
            column.doubt_unit("was read as minutes, and could be fractions of a day", "d", "min")
        elif every.max() <= 24 or (mixed and values.max() <= 24):
            column.doubt_unit("was read as minutes, and could be hours", "h", "hhmm", "min")
        elif values.max() < 32 and (values % 1 > 0).any():
            column.doubt_unit("was read as minutes, and could be times of day or dates", "hhmm", "min")
        elif (clock and (mixed or not round_minutes)) or (possible and (every % 5).any()):
            example = f"{int(values.max()) // 100}:{int(values.max()) % 100:02}"
            column.doubt_unit(
                f"was read as minutes, and could be times of day such as {example}", "hhmm", "min"
            )
        elif values[values > 0].min() > 100_000:
            column.doubt_unit("was read as minutes, which would be months from now", "min", "s")
