"""The range of figures, and how a double is read as the figure that a person meant."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

MAX_VALUE = 1_000_000_000
# A column's total, even in millionths, must leave room in 64 bits for a few additions.
MAX_TOTAL = 1_000_000_000_000
# Stands for "no due time" or "no limit" in integer arrays: more than any plan can reach.
NEVER = 1 << 62
# Doubles this close, relatively, are one figure. It covers the error of converting a unit, and of a
# spreadsheet's 15 digits; figures that differ in their first 14 digits stay apart.
NOISE = 2.0**-47


def show(figure: float) -> str:
    """A plain decimal of at most 15 digits, without trailing zeros."""
    return format(Decimal(f"{figure:.15g}"), "f")


def denoised(figures: Floats) -> Floats:
    """Products of decimals without their rounding error: 40 lb are 18.1436948 kg, not 18.143694800000002."""
    with np.errstate(all="ignore"):
        power = 10.0 ** np.clip(13 - np.floor(np.log10(np.abs(figures))), 0, 22)
        short = np.rint(figures * power) / power
        return np.where(np.abs(short - figures) <= NOISE / 8 * np.abs(figures), short, figures)


def meant(figure: float) -> Fraction:
    """The short decimal or small fraction that a double stands for; failing that, its decimal as printed."""
    written = Fraction(Decimal(repr(float(figure))))
    if written.denominator <= 10**6:
        return written
    for simple in (Fraction(Decimal(f"{figure:.12g}")), written.limit_denominator(10**5)):
        if abs(simple - written) <= NOISE * abs(written):
            return simple
    return written
