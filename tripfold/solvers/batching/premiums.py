"""What the LP would pay for an item beyond its area, as a smooth function of its load.

A cargo too large for the LP learns this on a band from its middle, which is as dense in time as the rest.
"""

from itertools import product

import numpy as np

from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.core.instance import Floats

SAMPLE = 900
DEGREE = 4


def sample_of(cargo: Cargo) -> slice:
    middle = len(cargo.time) // 2
    return slice(max(0, middle - SAMPLE // 2), middle + SAMPLE // 2)


def can_learn(cargo: Cargo) -> bool:
    """Where the sample's times hardly differ, its prices fit its own items alone and mislead elsewhere."""
    time = cargo.time[sample_of(cargo)]
    return bool(time[-1] < 0.9 * time[0])


def fitted(sample: Cargo, prices: Floats) -> Floats:
    """The coefficients, less the linear part: the beam knows better which side is scarce."""
    # Prices near the ends of the band show only that it ends.
    inner = slice(len(prices) // 6, len(prices) * 5 // 6)
    share, rate = (sample.load / sample.capacity)[inner], (prices / np.maximum(sample.time, 1))[inner]
    beyond = rate - share @ np.linalg.lstsq(share, rate)[0]
    # Rounded, so that every machine agrees.
    return np.round(np.linalg.lstsq(_terms(share), beyond, rcond=1e-4)[0], 4)


def premiums(cargo: Cargo, coefficients: Floats) -> Floats:
    """By item, in ticks."""
    share = cargo.load / cargo.capacity
    # A polynomial says nothing of loads beyond the sample's.
    limit = 0.15 * share.max(axis=1)
    worth: Floats = np.clip((_terms(share) * coefficients).sum(axis=1), -limit, limit) * cargo.time
    return worth


def _terms(share: Floats) -> Floats:
    size, weight = (np.vander(share[:, side], DEGREE + 1, increasing=True) for side in (0, 1))
    powers = (pair for pair in product(range(DEGREE + 1), repeat=2) if sum(pair) <= DEGREE)
    return np.column_stack([size[:, first] * weight[:, second] for first, second in powers])
