"""Which dimensions of an instance's loads can bind. The kernels have room for three."""

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.loads import DIMENSIONS
from tripfold.solvers.core.instance import Instance

NEAR = 1e-9  # shares further apart than this are told apart by doubles


def binding(instance: Instance) -> list[int]:
    """A trip that is within the capacity in these dimensions is within it in all."""
    load, capacity = instance.items.load, instance.capacity
    found = [each for each in range(len(capacity)) if load[:, each].sum() > capacity[each]]
    if max(found, default=0) < DIMENSIONS:
        return found
    # Named loads often follow from another, as loading metres do from pallets.
    for each in reversed(found.copy()):
        if any(_implies(load, capacity, other, each) for other in found if other != each):
            found.remove(each)
    return found


def _implies(load: Ints, capacity: Ints, tighter: int, looser: int) -> bool:
    """Whether no item takes a larger share of the `looser` dimension than of the `tighter` one."""
    tight, loose = load[:, tighter] / capacity[tighter], load[:, looser] / capacity[looser]
    if (loose > tight * (1 + NEAR)).any():
        return False
    near = np.unique(load[loose > tight * (1 - NEAR)][:, [tighter, looser]], axis=0).tolist()
    return all(other * int(capacity[tighter]) <= one * int(capacity[looser]) for one, other in near)


def three_dimensions(instance: Instance) -> tuple[Ints, Ints]:
    """Each item's load and the capacity, in three dimensions that include all that bind.

    A named load takes the place of a size, weight or count that cannot bind. Any other such is all 0.
    """
    found = binding(instance)
    named = iter(each for each in found if each >= DIMENSIONS)
    chosen = [each if each in found else next(named, each) for each in range(DIMENSIONS)]
    return np.ascontiguousarray(instance.items.load[:, chosen] * np.isin(chosen, found)), instance.capacity[
        chosen
    ]
