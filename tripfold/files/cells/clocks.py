"""Reads one time of day: 08:30, 8:30 PM, 16.30 Uhr, 16 h 30, 午後4時30分, +1 02:00."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from tripfold.files.vocabulary.lexicon import any_of, is_word

DAY, NOON = 1440, 720
# Minutes east of UTC, for the names of zones that have one meaning or one usual one.
ZONES = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 60),
    **dict.fromkeys(("cest", "mesz", "eet"), 120),
    "eest": 180,
    "jst": 540,
    "brt": -180,
    "edt": -240,
    "est": -300,
    "cdt": -300,
    "cst": -360,
    "mdt": -360,
    "mst": -420,
    "pdt": -420,
    "pst": -480,
}


class Clock(NamedTuple):
    minutes: float
    offset: float = np.nan  # minutes east of UTC
    halved: bool = False  # it says AM or PM


@cache
def clock_pattern() -> str:
    half, hours = any_of("am", "pm"), any_of("clock")
    return (
        rf"(?:\+(?P<days>\d{{1,4}})d? )?(?P<early>(?![ap]){half} ?)?(?P<hour>\d{{1,3}})"
        rf"(?:(?::| ?{hours} ?)(?P<minute>[0-5]\d|\d(?=分))"
        rf"(?::(?P<second>[0-5]\d(?:\.\d+)?))?(?: ?min|分|분)?"
        rf"|(?P<thirty>{hours}半)"
        rf"|(?:[.,](?P<dotted>[0-5]\d))?(?= ?(?:[ap]\.? ?m?\b|{hours})))"
        rf" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|{hours}\.?)?"
        rf" ?(?:\(?\+(?P<later>\d)d?\)?|(?P<zone>{'|'.join(ZONES)})?(?P<shift>[+-]\d\d?(?::?\d\d)?)?)"
    )


def parse_clock(text: str, dated: bool = False) -> Clock | None:
    """`text` is folded. If it is `dated`, it follows a date."""
    if not text[:1].isdigit() and (later := re.fullmatch(rf"{any_of('next')} ?(.+)", text)):
        text = f"+1 {later[1]}"
    text = (
        re.sub(rf"^([01]\d|2[0-4])([0-5]\d) ?{any_of('clock')}\.?$", r"\1:\2", text)
        if text[:4].isdigit()
        else text
    )
    if not (found := re.fullmatch(clock_pattern(), text)):
        return Clock(NOON) if is_word(text, "noon") else Clock(DAY) if is_word(text, "midnight") else None
    hour, half = int(found["hour"]), found["half"] or (found["early"] or "").strip()
    if half:
        if hour > 12 or (found["half"] and not hour):
            return None
        hour = hour % 12 + 12 * is_word(half, "pm")
    minute = 30 if found["thirty"] else int(found["minute"] or found["dotted"] or 0)
    minutes = int(found["days"] or found["later"] or 0) * DAY + hour * 60 + minute
    offset = ZONES.get(found["zone"], np.nan)
    if found["shift"]:
        if found["shift"][0] == "-" and not (dated or found["zone"] or found["second"]):
            return None  # 08:00-12:00 is a span
        hours, _, rest = found["shift"][1:].partition(":")
        hours, rest = (hours[:-2], hours[-2:]) if len(hours) > 2 else (hours, rest)
        offset = (int(hours) * 60 + int(rest or 0)) * (-1 if found["shift"][0] == "-" else 1)
    return Clock(minutes + float(found["second"] or 0) / 60, offset, bool(half))
