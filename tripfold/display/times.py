"""Times of a plan, which are minutes from its zero; lengths of time; and instants of the real world."""

import math
from datetime import date, datetime, timedelta

from tripfold.display.figures import NOTHING, number, round_step

DAY = 24 * 60
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, DAY)


def clock(minutes: float, day: date | None = None, *, exact: bool = False) -> str:
    """`08:30`. On a later day `+1 02:00`, or `Tue 16 Mar 02:00` where the plan's `day` is known.

    `exact` adds the seconds, where there are any.
    """
    if not math.isfinite(minutes):
        return "never"
    days, time = day_and_time(minutes, exact=exact)
    if not days:
        return time
    later = date_after(day, days)
    return f"{_short_date(later)} {time}" if later else f"{days:+} {time}"


def day_and_time(minutes: float, *, exact: bool = False) -> tuple[int, str]:
    """The days that have passed since the plan's zero, and what a clock shows then."""
    whole, millis = divmod(round(minutes * 60_000), 60_000) if exact else (math.floor(minutes + 0.5), 0)
    days, minute = divmod(whole, DAY)
    seconds = f":{millis / 1000:06.3f}".rstrip("0").rstrip(".") if millis else ""
    return days, f"{minute // 60:02}:{minute % 60:02}{seconds}"


def day_name(days: int, day: date | None = None) -> str:
    """The plan's day that begins `days` after its zero: `Tue 16 Mar`, or `Day 2`."""
    later = date_after(day, days)
    return _short_date(later) if later else f"Day {days + 1:,}"


def date_after(day: date | None, days: int) -> date | None:
    """None without a day, or past the end of the calendar."""
    if day is None or not 0 < day.toordinal() + days <= date.max.toordinal():
        return None
    return day + timedelta(days)


def clock_step(least: float) -> float:
    """For a scale: the smallest step of at least `least` minutes that is round on a clock."""
    if least > DAY:
        return DAY * round_step(least / DAY)
    return next(step for step in _CLOCK_STEPS if step >= least)


def duration(minutes: float) -> str:
    """`40 s`, `1 min 40 s`, `45.5 min`, `3 h` or `3 h 20 min`."""
    seconds = round(minutes * 60, 9)
    if 0 < seconds < 60:
        return f"{number(seconds)} s"
    if minutes < 10 and seconds % 60 and seconds % 1 == 0:
        return f"{seconds // 60:.0f} min {seconds % 60:.0f} s"
    hours, rest = divmod(math.floor(minutes + 0.5), 60)
    if not hours:
        return f"{number(round(minutes, 1))} min"
    if hours >= 1000:
        return f"{minutes / 60:,.0f} h"
    return f"{hours} h {rest} min" if rest else f"{hours} h"


def minutes(value: float | None) -> str:
    """A total that is compared with others, so in one unit: `2,540 min`."""
    return NOTHING if value is None else f"{number(value)} min"


def total_time(value: float) -> str:
    """`2,540 min (42 h 20 min)`."""
    return (
        f"{minutes(value)} ({duration(value)})"
        if value >= 120
        else duration(value)
        if value < 10
        else minutes(value)
    )


def elapsed(seconds: float) -> str:
    """How long a search has run."""
    if seconds >= 120:
        return duration(round(seconds) / 60)
    return f"{number(round(seconds, 2 if seconds < 10 else 1) or seconds)} s"


def local_time(instant: datetime | None) -> str:
    return "" if instant is None else f"{instant.astimezone():%a %Y-%m-%d %H:%M:%S %Z}"


def short_time(instant: datetime) -> str:
    return f"{instant.astimezone():%b %d %H:%M}"


def _short_date(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"
