"""Numbers as people read them. No positive figure reads as 0, and none shows the noise of a double."""

import math
from collections.abc import Iterable
from decimal import Decimal

NOTHING = "-"
# A double has nearly 16 digits. A change of unit and a sum spoil the last one or two.
TRUE_DIGITS = 14


def denoised(value: float) -> float:
    """0.30000000000000004 as 0.3."""
    return float(f"{value:.{TRUE_DIGITS}g}")


def exact(value: float) -> str:
    """Every digit that counts, with no separator or exponent: for files that programs read too."""
    # A third needs all its digits to be read back as one.
    digits = TRUE_DIGITS if math.isclose(denoised(value), value, rel_tol=2e-15) else TRUE_DIGITS + 1
    return f"{Decimal(f'{value + 0.0:.{digits}g}'):f}"


def amount(value: float) -> str:
    """A figure that a user gave, or a sum of such: as it was written, unless that is very long."""
    return _trimmed(fixed(value, places_for([value])))


def number(value: float | None) -> str:
    """Two decimals at most, fewer for large figures; below 1, three digits that count."""
    if value is None:
        return NOTHING
    size = abs(value)
    places = 0 if size >= 10_000 else 1 if size >= 1000 else 2 if size >= 1 else _places_to_show(size, 3)
    return _trimmed(f"{value:,.{places}f}")


def fixed(value: float | None, places: int = 1) -> str:
    """For a column, where the points stand one below the other. It takes more places rather than show 0."""
    if value is None:
        return NOTHING
    return number(value) if value and not round(value, places) else f"{value:,.{places}f}"


def places_for(values: Iterable[float]) -> int:
    """The decimals for a column: as few as show it exactly, or else three; more for very small figures."""
    given = [denoised(value) for value in values if value]
    most = max(3, _places_to_show(min(given, default=1), 3))
    return next((n for n in range(most + 2) if all(round(value, n) == value for value in given)), most)


def money(value: float | None) -> str:
    """In whatever currency the costs were given in."""
    if value is None:
        return NOTHING
    return fixed(value, 0 if denoised(value) % 1 == 0 else 2)


def percent(share: float | None) -> str:
    """Only an exact zero reads as 0%, which for a gap would claim a proof."""
    if share is None:
        return NOTHING
    if 0 < share < 0.0001:
        return "<0.01%"
    return _trimmed(f"{share * 100:.{2 if abs(share) < 0.1 else 1}f}") + "%"


def fill(share: float) -> str:
    """How full something is. Only what is exactly full reads as 100%, and only what is empty as 0%."""
    if 0 < share < 0.01:
        return "<1%"
    return f"{whole_percent(share)}%"


def whole_percent(share: float) -> int:
    """Rounded away from 100."""
    hundredths = float(f"{100 * share:.{TRUE_DIGITS - 1}g}")
    return math.floor(hundredths) if hundredths <= 100 else math.ceil(hundredths)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def round_step(least: float) -> float:
    """For a scale: the smallest of 1, 2, 5, 10, 20, ... (or 0.5, 0.2, ...) that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def for_print(figure: str) -> str:
    """With a thin space between thousands, which no country takes for a decimal mark."""
    return figure.replace(",", "\N{NARROW NO-BREAK SPACE}")


def _places_to_show(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size)) if size else 0


def _trimmed(figure: str) -> str:
    return figure.rstrip("0").rstrip(".") if "." in figure else figure
