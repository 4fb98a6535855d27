"""How far an item's dual lies above that of its area, as a polynomial in its load.

A cargo too large for the master problem learns this by regression, from the duals of a sample. The sample is
a run of items from the middle, so that its times lie as close together as those of the rest.
"""

from itertools import product

import numpy as np

from tripfold.solvers.batching.beam import tuning
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.precision import COARSE_DECIMALS
from tripfold.solvers.core.instance import Floats


def sample_of(cargo: Cargo) -> slice:
    middle = len(cargo.time) // 2
    return slice(max(0, middle - tuning.SAMPLE // 2), middle + tuning.SAMPLE // 2)


def can_learn(cargo: Cargo) -> bool:
    """Where the sample's times hardly differ, its duals fit its own items alone and mislead elsewhere."""
    time = cargo.time[sample_of(cargo)]
    return bool(time[-1] < tuning.LEAST_SPREAD * time[0])


def fitted(sample: Cargo, duals: Floats) -> Floats:
    """The coefficients, less the linear part: the beam knows better which dimension is scarce."""
    inner = slice(
        len(duals) // tuning.EDGE_DIVISOR, len(duals) * (tuning.EDGE_DIVISOR - 1) // tuning.EDGE_DIVISOR
    )
    share, rate = (sample.load / sample.capacity)[inner], (duals / np.maximum(sample.time, 1))[inner]
    linear, *_ = np.linalg.lstsq(share, rate)
    coefficients, *_ = np.linalg.lstsq(_terms(share), rate - share @ linear, rcond=tuning.CUTOFF)
    return np.round(coefficients, COARSE_DECIMALS)


def corrections(cargo: Cargo, coefficients: Floats) -> Floats:
    """By item, in ticks."""
    share = cargo.load / cargo.capacity
    limit = tuning.MOST_CORRECTION * share.max(axis=1)
    worth: Floats = np.clip((_terms(share) * coefficients).sum(axis=1), -limit, limit) * cargo.time
    return worth


def _terms(share: Floats) -> Floats:
    """In the first two dimensions. The third is mostly a count, which tells no items apart."""
    first, second, _ = (np.vander(figures, tuning.DEGREE + 1, increasing=True) for figures in share.T)
    powers = (pair for pair in product(range(tuning.DEGREE + 1), repeat=2) if sum(pair) <= tuning.DEGREE)
    return np.column_stack([first[:, one] * second[:, other] for one, other in powers])
