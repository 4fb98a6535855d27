"""Which items are interchangeable: the units of a package, and of packages that differ only in their id."""

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.instance import Instance


def kinds_of(instance: Instance) -> Ints:
    """A number for each item, from 0 in the order of first appearance."""
    items, lines = instance.items, instance.lines
    # The units of a package share their line, so a run of them is compared once.
    new = np.diff(items.first_line, prepend=-1) != 0
    heads = instance.take(new).items
    columns = [*heads.load.T, np.where(heads.end_line - heads.first_line > 1, heads.first_line, -1)]
    columns += [
        column for name, column in heads._asdict().items() if name not in ("load", "first_line", "end_line")
    ]
    columns += [column[heads.first_line] for column in lines]
    differing = [column for column in columns if (column != column[0]).any()]
    order = np.lexsort(differing) if differing else np.arange(len(heads.time))
    begins = np.arange(len(order)) == 0
    for column in differing:
        begins[1:] |= column[order][1:] != column[order][:-1]
    kind = np.empty(len(order), np.int64)
    kind[order] = np.argsort(np.argsort(order[begins]))[np.cumsum(begins) - 1]
    return np.asarray(kind[np.cumsum(new) - 1])
