"""Reads a cell with one or more spans of time: 08:00-12:00; 12:45-17:00, 8-12 Uhr, 1-5pm, until 12:00."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from tripfold.files.cells.clocks import DAY, NOON
from tripfold.files.cells.dates import Dating
from tripfold.files.cells.stamps import BEFORE, Stamp, parse_stamp, plain
from tripfold.files.vocabulary.lexicon import any_of, fold

_LONGEST, _MOST_SPANS = 150, 100
_BARE = re.compile(r"(?:(?P<hour>[01]?\d|2[0-4])(?:[.,]?(?P<minute>[0-5]\d))?)")
_SMALL_HOURS = (4 * 60, 9 * 60)  # a bare 1-5 or 3-8 is more likely the afternoon than the night


class Span(NamedTuple):
    """An end that the cell does not give is Stamp(). `afternoon` holds the minutes that 9-3 may also mean."""

    start: Stamp
    end: Stamp
    afternoon: tuple[float, float] | None = None


@cache
def _between() -> re.Pattern[str]:
    return re.compile(
        rf" ?(?:->|\.\.+|[-~\u2010-\u2015\u2192\u2212\u301c\u30fc]|(?<=:\d\d)/(?=\d\d?:)) ?"
        rf"| {any_of('span')} | ?(?![a-z]){any_of('span')} ?"
    )


def parse_spans(text: str, dating: Dating) -> list[Span] | None:
    text = re.sub(r"^[\[(]([\d:]+), ?([\d:]+)[\])]$", r"\1-\2", text)
    if span := _span(plain(text), dating):
        return [span]
    for marks in (r"[;|\n]", rf"[;|\n,&]| \+ | / | {any_of('and')} ", r"[;|\n,&/+]", r"\s"):
        parts = [plain(part) for part in re.split(marks, text) if part.strip()]
        if 1 < len(parts) <= _MOST_SPANS:
            spans = [span for part in parts if (span := _span(part, dating))]
            if len(spans) == len(parts):
                return spans
    return None


def _span(text: str, dating: Dating) -> Span | None:
    if len(text) > _LONGEST:
        return None
    # Only the names of months need their accents.
    text = text if re.search(r"\d{4}\b.*\d{4}\b", text) else fold(text)
    lead = re.match(rf"{any_of('after', 'at')}\.? ", text)
    rest = text[lead.end() :] if lead else text
    for names in (False, True) if dating.names else (False,):
        for mark in _between().finditer(rest):
            texts = rest[: mark.start()], rest[mark.end() :]
            end = _end(texts[1], dating._replace(names=names))
            if end and (start := _end(texts[0], dating._replace(names=names))):
                span = _joined(start, end)
                # 01:00-05:00 and 1-5 Uhr are on the clock of 24 hours.
                twelve = re.fullmatch(r"[1-9]\d?(?::\d\d)?\D+[1-9]\d?(?::\d\d)?", rest)
                return span if twelve else span._replace(afternoon=None)
    if (stamp := parse_stamp(text, dating)) and stamp.side:
        return Span(Stamp(), stamp) if stamp.side == BEFORE else Span(stamp, Stamp())
    return None


def _end(text: str, dating: Dating) -> Stamp | None:
    if bare := _BARE.fullmatch(text):
        return Stamp(int(bare["hour"]) * 60 + int(bare["minute"] or 0))
    return parse_stamp(text, dating) if text else None


def _joined(start: Stamp, end: Stamp) -> Span:
    """Each end takes from the other what it lacks: the date, the zone, AM or PM."""
    if start.dated and not end.dated:
        end = end._replace(day_first=start.day_first, month_first=start.month_first)
    if np.isnan(start.offset):
        start = start._replace(offset=end.offset)
    if end.halved and not start.halved and 60 <= start.minutes < NOON + 60:
        # The latest reading that is before the end: 1-5pm, 9-3pm, 10-6am.
        readings = (start.minutes % NOON, start.minutes % NOON + NOON)
        start = start._replace(minutes=min(readings, key=lambda at: (end.minutes - at - 1) % DAY))
    elif start.halved and not end.halved and 60 <= end.minutes < NOON + 60:
        readings = (end.minutes % NOON, end.minutes % NOON + NOON)
        end = end._replace(minutes=min(readings, key=lambda at: (at - start.minutes - 1) % DAY))
    elif not (start.halved or end.halved) and min(start.minutes, end.minutes) >= 60:
        if end.minutes <= start.minutes < NOON + 60:
            return Span(start, end, (start.minutes, end.minutes + NOON))
        if start.minutes < _SMALL_HOURS[0] and end.minutes < _SMALL_HOURS[1]:
            return Span(start, end, (start.minutes + NOON, end.minutes + NOON))
    return Span(start, end)
