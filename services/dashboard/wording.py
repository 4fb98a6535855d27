"""Figures as a dispatcher reads them."""

import math

from tripfold.client.jobs import JobProgress
from tripfold.model.schema import Vehicle

REASONS = {
    "too_large": "Too large",
    "too_heavy": "Too heavy",
    "no_vehicle": "No vehicle can take it",
    "window_too_short": "Not enough time",
    "no_room": "No place found",
}
STOP_REASONS = {
    "optimal": "No better plan exists",
    "completed": "The algorithm ran to its end",
    "time_limit": "The search used all its time",
    "target_gap": "The plan came close enough to the bound",
    "max_iterations": "The search used all its rounds",
    "stopped": "The search was stopped",
}


def number(value: float | None) -> str:
    """Rounded to about four digits, but never to zero."""
    if value is None:
        return "\N{EN DASH}"
    size = abs(value)
    if size >= 1000:
        return f"{value:,.0f}"
    places = 1 if size >= 100 else 2 if size >= 1 else 3 if size >= 0.01 else 6
    return f"{value:.{places}f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    """Only an exact zero reads as 0%, which would otherwise claim a proof."""
    if share is None:
        return "\N{EN DASH}"
    if 0 < share < 0.0001:
        return "<0.01%"
    return f"{share * 100:.{2 if abs(share) < 0.1 else 1}f}".rstrip("0").rstrip(".") + "%"


def hours(minutes: float) -> str:
    """`45 min`, `3 h` or `3 h 20 min`."""
    whole, rest = divmod(round(minutes), 60)
    if whole >= 1000:
        return f"{minutes / 60:,.0f} h"
    if not whole:
        return f"{number(minutes)} min"
    return f"{whole} h {rest} min" if rest else f"{whole} h"


def elapsed(seconds: float) -> str:
    return f"{number(round(seconds, 2 if seconds < 1 else 1))} s" if seconds < 120 else hours(seconds / 60)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reason(code: str) -> str:
    return REASONS.get(code, code.replace("_", " ").capitalize())


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20, ... (or 0.5, 0.2, ...) that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def capacity(vehicle: Vehicle) -> str:
    limits = ((vehicle.size, "m³"), (vehicle.weight, "kg"))
    amounts = [f"{number(limit)} {unit}" for limit, unit in limits if limit is not None]
    return " · ".join(amounts) or counted(vehicle.max_packages or 0, "package")


def saved(progress: JobProgress) -> float | None:
    """Minutes less than FES takes, where FES applies and total time is the aim."""
    if progress.fes_total_time is None or progress.total_time is None or progress.best != progress.total_time:
        return None
    return round(progress.fes_total_time - progress.total_time, 6)


def sentence(message: str) -> str:
    """A message as a sentence. One that starts with a file's or a field's name keeps its case."""
    first = message.partition(" ")[0]
    return (message[:1].upper() + message[1:] if first.isalpha() else message).rstrip(".") + "."


FILTERS = (number, percent, hours, elapsed, counted, reason, capacity, saved)
