"""First fit by falling time, which is the paper's FES, in any three dimensions."""

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.dimensions import three_dimensions
from tripfold.solvers.core.instance import Indexes, Instance
from tripfold.solvers.core.schedule import stable_order
from tripfold.solvers.paper.base import Ranked, by_item
from tripfold.solvers.paper.fes import fit
from tripfold.solvers.paper.room import Room

THIRD_BITS = 30  # FES's third dimension is made for counts, and has no more


def first_fit(instance: Instance) -> Indexes:
    """Each item's trip. Ties go in input order, so that this is FES's own plan wherever FES applies."""
    (load, capacity), time = three_dimensions(instance), instance.items.time
    order = stable_order(time.max(initial=0) - time)
    return by_item(order, _fit(load[order], time[order], capacity))


def completed(cargo: Cargo, trip: Indexes) -> Indexes:
    """`trip`, changed in place, with new trips for the items whose trip is -1."""
    left = np.flatnonzero(trip < 0)
    trip[left] = _fit(cargo.load[left], cargo.time[left], cargo.capacity) + trip.max() + 1
    return trip


def _fit(load: Ints, time: Ints, capacity: Ints) -> Indexes:
    loads = np.ascontiguousarray(load.T)
    limits = np.where(loads.any(axis=1), capacity, 1)
    if limits[-1] >> THIRD_BITS:
        widest_first = np.argsort(-limits, kind="stable")
        loads, limits = loads[widest_first], limits[widest_first]
    (first, second, third), room = loads, Room._make(limits.tolist())
    if shift := max(0, room.units.bit_length() - THIRD_BITS):
        # Rounded against the plan. An item that is then too large takes all the room, which is safe too.
        room = room._replace(units=room.units >> shift)
        third = np.minimum(-(-third >> shift), room.units)
    return fit(Ranked(first, second, time, room), third)
