"""Figures and times as people read them."""

from datetime import datetime


def number(value: float | None) -> str:
    return aligned(value, 2).rstrip("0").rstrip(".")


def aligned(value: float | None, decimals: int = 1) -> str:
    """For a column, where the points should stand one below the other."""
    return "-" if value is None else f"{value:,.{decimals}f}"


def minutes(value: float) -> str:
    exact = f"{number(value)} min"
    hours, rest = divmod(round(value), 60)
    return f"{exact} ({hours:,} h {rest:02})" if hours >= 2 else exact


def percent(share: float | None) -> str:
    """A gap too small to show must not read as none."""
    if share is None:
        return "-"
    return "<0.01%" if 0 < share < 0.00005 else f"{share:.2%}"


def count(amount: int, thing: str) -> str:
    return f"{amount:,} {thing}{'' if amount == 1 else 's'}"


def seconds(value: float) -> str:
    if value < 120:
        return f"{value:.{2 if value < 10 else 1}f} s"
    hours, rest = divmod(round(value / 60), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def local_time(instant: datetime | None) -> str:
    return "" if instant is None else f"{instant.astimezone():%a %Y-%m-%d %H:%M:%S %Z}"


def short_time(instant: datetime) -> str:
    return f"{instant.astimezone():%b %d %H:%M}"


def standing(best: float | None, bound: float | None, gap: float | None, unassigned: int | None) -> str:
    if best is None:
        return "no plan yet"
    left = f", {unassigned:,} unassigned" if unassigned else ""
    return f"best {number(best)}, bound {number(bound)}, gap {percent(gap)}{left}"
