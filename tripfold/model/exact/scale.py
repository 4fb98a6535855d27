"""Finds the step in which some figures are all whole numbers."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tripfold.model.numbers import NEVER, NOISE, Floats, Ints

# The solvers' arithmetic holds one figure of this many steps, and a total of that many.
MOST_STEPS, MOST_TOTAL_STEPS = 1e15, 1e18
# Up to here, being within NOISE of a whole number is no accident.
_TELLING_STEPS = 1e13
_MILLION = 10**6
_FINEST = 10**30
# So many figures stay in the processor's cache through all the passes over them.
_AT_ONCE = 1 << 14


class Scale(NamedTuple):
    """A step of `multiple / denominator`. Unless it is `exact`, some figures lie between two steps."""

    denominator: int = 1
    multiple: int = 1
    exact: bool = True

    @property
    def step(self) -> Fraction:
        return Fraction(self.multiple, self.denominator)

    def down(self, figures: ArrayLike) -> Ints:
        """In steps, rounded down. What no total can reach is NEVER."""
        return self._steps(figures, up=False)

    def up(self, figures: ArrayLike) -> Ints:
        return self._steps(figures, up=True)

    def _steps(self, figures: ArrayLike, up: bool) -> Ints:
        figures = np.asarray(figures, np.float64)
        if figures.ndim == 1 and len(figures) > 1 and not figures.strides[0]:  # one default for all rows
            return np.broadcast_to(self._steps(figures[0], up), len(figures))
        if figures.size > _AT_ONCE:
            steps, flat = np.empty(figures.size, np.int64), figures.ravel()
            for first in range(0, len(flat), _AT_ONCE):
                steps[first : first + _AT_ONCE] = self._steps(flat[first : first + _AT_ONCE], up)
            return steps.reshape(figures.shape)
        fine = np.minimum(figures * float(self.denominator), float(NEVER))
        whole = np.rint(fine)
        if not self.exact:
            nearest = whole / float(self.denominator)
            whole = whole + (nearest < figures) if up else whole - (nearest > figures)
        elif (whole != fine).any():
            whole = np.where(_is_whole(fine), whole, np.ceil(fine) if up else np.floor(fine))
        steps = whole.astype(np.int64)
        steps = -(-steps // self.multiple) if up else steps // self.multiple
        return np.where(whole > 2 * MOST_TOTAL_STEPS, NEVER, steps)

    def figures(self, steps: Ints) -> Floats:
        """The doubles nearest to these numbers of steps."""
        above, below = self.step.as_integer_ratio()
        if int(np.abs(steps).max(initial=0)) * above < 2**53 and float(below) == below:
            return steps * above / float(below)
        return np.array([count * above / below for count in steps.tolist()], np.float64)

    def figure(self, steps: int) -> float:
        return float(int(steps) * self.step)


def scale_of(figures: Floats, total: float, printed: bool = False) -> Scale:
    """The largest step that divides all `figures`, or else the finest that can count up to `total`.

    Where sums of them are `printed`, the finest is one that a double can tell apart in such a sum.
    """
    figures = figures[figures > 0]
    if not len(figures):
        return Scale()
    largest = float(figures.max())
    most = min(MOST_STEPS / largest, MOST_TOTAL_STEPS / max(total, largest), _FINEST)
    if _written_in(figures, _MILLION):
        denominator: int | None = _MILLION
    else:
        denominator = _common_denominator(figures, min(most, _TELLING_STEPS / largest))
    if denominator is None:
        if printed:
            most = min(most, max(MOST_STEPS / max(total, largest), 100 * _MILLION))
        denominator = 10 ** int(math.log10(max(most, 1)))
        if not _written_in(figures, denominator):
            return Scale(denominator, exact=False)
    return Scale(denominator, int(np.gcd.reduce(np.rint(figures * float(denominator)).astype(np.int64))))


def _written_in(figures: Floats, denominator: int) -> bool:
    return bool((np.rint(figures * float(denominator)) / float(denominator) == figures).all())


def _is_whole(values: Floats) -> NDArray[np.bool_]:
    near: NDArray[np.bool_] = np.abs(values - np.rint(values)) <= NOISE * values
    return near


def _common_denominator(figures: Floats, most: float) -> int | None:
    denominator = 1
    while len(figures := figures[~_is_whole(figures * float(denominator))]):
        factor = _least_factor(float(figures[0]) * denominator)
        if factor is None or (denominator := denominator * factor) > most:
            return None
    return denominator


def _least_factor(value: float) -> int | None:
    """What makes a value whole: a power of ten, or for seconds and shares of a total, one times a little."""
    powers: list[int] = [10**k for k in range(31) if value * 10**k <= _TELLING_STEPS]
    for power in powers:
        if abs(value * power - round(value * power)) <= NOISE * value * power:
            return power if power > 1 else None
    for power in powers:
        shifted = Fraction(value) * power
        # Any double is near some fraction, but seldom near one with so small a denominator.
        near = shifted.limit_denominator(int(math.sqrt(0.01 / NOISE / max(float(shifted), 1))) or 1)
        if abs(near - shifted) <= NOISE * shifted:
            return power * near.denominator
    return None
