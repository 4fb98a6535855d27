"""An instance whose items are sets of another's items, each of which travels as one."""

from dataclasses import replace

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.instance import Instance, Items, Lines


def lumped(instance: Instance, members: Ints, heads: Ints) -> Instance:
    """`members` lists the items set by set, and `heads` says where each set begins in it.

    A set has the group and the permitted vehicles of its first item. It may fit nowhere.
    """
    given = instance.items
    rules = (
        (np.add, ("load", "service")),
        (np.maximum, ("time", "release", "priority")),
        (np.minimum, ("due", "max_time")),
    )
    combined = {
        name: how.reduceat(getattr(given, name)[members], heads) for how, names in rules for name in names
    }
    lines, owner = _lines(instance, members, heads)
    edges = np.searchsorted(owner, np.arange(len(heads) + 1)).astype(np.int32)
    items = Items._make(column[members[heads]] for column in given)
    return replace(
        instance, items=items._replace(first_line=edges[:-1], end_line=edges[1:], **combined), lines=lines
    )


def _lines(instance: Instance, members: Ints, heads: Ints) -> tuple[Lines, Ints]:
    """The sets' lines, and the set of each. A run of lines with one priority and due time becomes one."""
    given, first = instance.lines, instance.items.first_line[members]
    counts = instance.items.end_line[members] - first
    ahead = np.cumsum(counts) - counts
    line = np.arange(counts.sum()) + np.repeat(first - ahead, counts)
    begins = np.zeros(len(line), np.bool_)
    begins[ahead[heads]] = True
    owner, priority, due = np.cumsum(begins) - 1, given.priority[line], given.due[line]
    runs = np.flatnonzero(begins | (priority != np.roll(priority, 1)) | (due != np.roll(due, 1)))
    units, cost, rate = (
        np.add.reduceat(each[line], runs) for each in (given.units, given.late_cost, given.late_rate)
    )
    return Lines(units, priority[runs], due[runs], cost, rate), owner[runs]
