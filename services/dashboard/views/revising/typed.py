"""Reads what a dispatcher types. A refusal names the field by its label on the page."""

import math
import re
from collections.abc import Mapping

from tripfold.display import clock
from tripfold.display.text import quoted
from tripfold.display.times import DAY
from tripfold.model.errors import InputError
from tripfold.model.numbers import MAX_VALUE
from tripfold.model.plan import Plan
from tripfold.model.schema import Vehicle

# The colon is required: elsewhere a bare 1030 is minutes, which nobody here would mean.
_CLOCK = re.compile(r"(?:\+(\d{1,5}) +)?([01]?\d|2[0-3]|24(?=[:.]00))[:.]([0-5]\d)", re.ASCII)


def minutes_of(text: str, label: str) -> int:
    found = _CLOCK.fullmatch(text.strip())
    if found is None:
        raise InputError(f"{label}: {quoted(text)} is not a time; write 10:30, or +1 02:00 for the day after")
    days, hours, minutes = (int(part or 0) for part in found.groups())
    return days * DAY + hours * 60 + minutes


def now_of(text: str, plan: Plan) -> float:
    """The time now. An earlier one than the plan's own would call back trips that have left."""
    now, last = minutes_of(text, "The time now"), plan.changes.now if plan.changes else 0
    if now < math.floor(last):
        raise InputError(
            f"The time now: {clock(now)} is before {clock(last)}, when this plan was last changed. "
            "If that time was wrong, undo that revision"
        )
    return max(now, last)


def hours_text(vehicle: Vehicle) -> str:
    """A vehicle's shifts as `hours_of` reads them."""
    shifts = vehicle.working_hours
    return "; ".join(f"{clock(start)}-{clock(end) if end < MAX_VALUE else ''}" for start, end in shifts)


def hours_of(text: str, label: str) -> dict[str, object]:
    """`07:00-12:00; 12:45-` as the fields of a vehicle. An end before its start is on the next day."""
    shifts = []
    for shift in filter(str.strip, re.split("[;,]", text)):
        first, dash, last = shift.replace("\N{EN DASH}", "-").partition("-")
        if not dash:
            raise InputError(f"{label}: {quoted(shift.strip())} is not a shift; write 07:00-16:00")
        start, end = minutes_of(first, label), minutes_of(last, label) if last.strip() else MAX_VALUE
        if end < start and "+" not in last:
            end += math.ceil((start - end) / DAY) * DAY
        shifts.append((start, end))
    if not shifts:
        raise InputError(f"{label}: give the hours, such as 07:00-16:00")
    if len(shifts) > 1:
        return {"shifts": shifts}
    return {"shift_start": shifts[0][0], "shift_end": shifts[0][1] if shifts[0][1] < MAX_VALUE else None}


def number_of(text: str, label: str) -> float:
    """Of a field of type `number`, which browsers send with a point whatever they show."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{label}: {quoted(text)} is not a number")
    return value


def under(prefix: str, fields: Mapping[str, list[str]]) -> dict[str, str]:
    """The fields named `prefix.NAME` that are filled in, by NAME."""
    return {
        name.removeprefix(f"{prefix}."): texts[0].strip()
        for name, texts in fields.items()
        if name.startswith(f"{prefix}.") and texts[0].strip()
    }
