"""First fit by falling time, for the items that a plan has not placed."""

import numpy as np

from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.paper import base, fes
from tripfold.solvers.paper.room import Room


def completed(cargo: Cargo, trip: Indexes) -> Indexes:
    """`trip`, changed in place, with new trips for the items whose trip is -1."""
    left = np.flatnonzero(trip < 0)
    size, weight, units = np.ascontiguousarray(cargo.load[left].T)
    ranked = base.Ranked(size, weight, cargo.time[left], Room(*cargo.capacity.tolist()))
    trip[left] = fes.fit(ranked, units if units.any() else None) + trip.max() + 1
    return trip
