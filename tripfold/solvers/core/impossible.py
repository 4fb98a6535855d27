"""Which packages can provably go nowhere, and why. All figures here are millionths."""

import numpy as np

from tripfold.model.numbers import NEVER, show
from tripfold.model.schema import Vehicle
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Fleet, Items

MIXED_GROUPS = -1  # in Items.group: packages that must travel together and may not


def impossible(bundles: Items, fleet: Fleet) -> Ints:
    """The bundles that no permitted vehicle can carry even alone."""
    possible = np.zeros(len(bundles.time), np.bool_)
    length = bundles.time + bundles.service
    for v in range(len(fleet.size)):
        fits = (bundles.size <= fleet.size[v]) & (bundles.weight <= fleet.weight[v])
        fits &= (bundles.count <= fleet.max_packages[v]) & fleet.permitted[:, v][bundles.allowed]
        end = np.maximum(bundles.release, fleet.shift_start[v]) + length
        possible |= fits & (end <= np.minimum(bundles.due, fleet.shift_end[v]))
        if possible.all():
            break
    return np.flatnonzero(~possible | (bundles.group == MIXED_GROUPS))


def explain(bundles: Items, index: int, fleet: Fleet, vehicles: tuple[Vehicle, ...]) -> tuple[str, str]:
    """The reason and the figures behind it, for a bundle that `impossible` names."""
    size, weight, count, time, service, release, due, group, allowed = (int(c[index]) for c in bundles)
    if group == MIXED_GROUPS:
        return "mixed_groups", "has packages of different groups, and a trip carries one group only"
    able = np.flatnonzero(fleet.permitted[allowed])
    if not len(able):
        return "no_vehicle", "has no permitted vehicle"
    for reason, need, limits, words in (
        ("too_large", size, fleet.size, "takes {} m³; {} holds {} m³"),
        ("too_heavy", weight, fleet.weight, "weighs {} kg; {} carries {} kg"),
        ("too_many", count, fleet.max_packages, "counts {}; {} takes {} packages a trip"),
    ):
        largest = able[limits[able].argmax()]
        if need > limits[largest]:
            figure = str if reason == "too_many" else show
            name = vehicles[largest].id + (", the most of any permitted vehicle," if len(able) > 1 else "")
            return reason, words.format(figure(need), name, figure(limits[largest]))
    able = able[
        (size <= fleet.size[able]) & (weight <= fleet.weight[able]) & (count <= fleet.max_packages[able])
    ]
    if not len(able):
        load = f"takes {show(size)} m³, weighs {show(weight)} kg and counts {count}"
        return "no_vehicle", f"{load}; no one permitted vehicle meets all three"
    opens, closes = np.maximum(release, fleet.shift_start[able]), np.minimum(due, fleet.shift_end[able])
    widest = int((closes - opens).argmax())
    assert closes[widest] != NEVER
    window = f"from minute {show(opens[widest])} to {show(closes[widest])}"
    needs = f"needs {show(time + service)} minutes"
    return "window_too_short", f"{needs}; its widest window, on {vehicles[able[widest]].id}, is {window}"
