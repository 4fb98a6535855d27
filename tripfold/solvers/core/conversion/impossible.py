"""Which packages can provably go nowhere, and why."""

import math

import numpy as np

from tripfold import display
from tripfold.model.numbers import NEVER, Ints, show
from tripfold.model.problem import Problem
from tripfold.solvers.core.conversion.rows import dimensions_of
from tripfold.solvers.core.instance import COUNT, SIZE, WEIGHT, Instance, fits

MIXED_GROUPS = -1  # in Items.group: packages that must travel together and may not

_OVER = {
    SIZE: ("too_large", "takes {need} m³; {vehicle} holds {limit} m³"),
    WEIGHT: ("too_heavy", "weighs {need} kg; {vehicle} carries {limit} kg"),
    COUNT: ("too_many", "counts {need}; {vehicle} takes {limit} packages a trip"),
}
_OVER_A_NAMED_LIMIT = ("over_limit", "takes {need} {name}; {vehicle} takes {limit}")


def impossible(bundles: Instance) -> Ints:
    """The items that no permitted vehicle can carry even alone."""
    items, fleet = bundles.items, bundles.fleet
    if _all_fit_one_vehicle(bundles):
        return np.zeros(0, np.int64)
    hopeless = (items.group == MIXED_GROUPS) | (items.time + items.service > items.max_time)
    waiting = np.flatnonzero(~hopeless)
    # The roomiest first, which most often settles all.
    for v in np.argsort(-(fleet.limit / bundles.capacity).sum(axis=1), kind="stable").tolist():
        able = fits(items.load[waiting], fleet.limit[v]) & fleet.permitted[items.allowed[waiting], v]
        for shift in range(fleet.first_shift[v], fleet.end_shift[v]):
            goes = able & (_spare_time(bundles, waiting, shift) >= 0)
            waiting, able = waiting[~goes], able[~goes]
            if not able.any():
                break
        if not len(waiting):
            break
    return np.union1d(waiting, np.flatnonzero(hopeless))


def _all_fit_one_vehicle(bundles: Instance) -> bool:
    """The usual case, told from each column's extreme alone."""
    items, fleet = bundles.items, bundles.fleet
    if bundles.roads or not len(bundles) or items.group.min() == MIXED_GROUPS:
        return False
    longest = items.time.max() + items.service.max()
    end = np.maximum(items.release.max(), fleet.shift_start) + longest
    able = fits(np.array([column.max() for column in items.load.T]), fleet.limit) & fleet.permitted.all(
        axis=0
    )
    able &= end <= np.minimum(items.due.min(), bundles.shifts.closes[fleet.first_shift])
    return bool(able.any() and longest <= items.max_time.min())


def _spare_time(bundles: Instance, chosen: Ints | int, shift: Ints | int) -> Ints:
    """How much later each item's own trip could leave in a shift; negative if it cannot go then."""
    items, roads = bundles.items, bundles.roads
    start = np.maximum(items.release[chosen], bundles.shifts.opens[shift])
    service, due, closes = items.service[chosen], items.due[chosen], bundles.shifts.closes[shift]
    if roads is None:
        spare: Ints = np.minimum(due, closes) - start - items.time[chosen] - service
    else:
        at = items.location[chosen]
        served = np.maximum(start + roads.outward[at], items.opens[chosen])
        spare = np.minimum(due, closes - roads.homeward[at] - service) - served
    return spare


def explain(bundles: Instance, index: int, problem: Problem) -> tuple[str, str]:
    """The reason and the figures behind it, for an item that `impossible` names."""
    items, fleet, exact, names = bundles.items, bundles.fleet, problem.exact, dimensions_of(problem)
    if items.group[index] == MIXED_GROUPS:
        return "mixed_groups", "has packages of different groups, and a trip carries one group only"
    able = np.flatnonzero(fleet.permitted[items.allowed[index]])
    if not len(able):
        if bundles.replanning and not fleet.max_trips.all():
            return "no_vehicle", "has no permitted vehicle that is in service and has a trip left"
        return "no_vehicle", "has no permitted vehicle"
    load = items.load[index]
    needs = [display.exact(exact.loads[name].figure(need)) for name, need in zip(names, load, strict=True)]
    for dimension, name in enumerate(names):
        largest = able[fleet.limit[able, dimension].argmax()]
        if load[dimension] > fleet.limit[largest, dimension]:
            reason, words = _OVER.get(dimension, _OVER_A_NAMED_LIMIT)
            vehicle = problem.vehicles[largest]
            who = vehicle.id + (", the most of any permitted vehicle," if len(able) > 1 else "")
            limit = display.exact(vehicle.limit(name) or 0)
            return reason, words.format(need=needs[dimension], name=name, vehicle=who, limit=limit)
    able = able[fits(load, fleet.limit[able])]
    if not len(able):
        named = "".join(f", {need} {name}" for need, name in zip(needs[3:], names[3:], strict=True))
        amounts = f"takes {needs[SIZE]} m³{named}, weighs {needs[WEIGHT]} kg and counts {needs[COUNT]}"
        return (
            "no_vehicle",
            f"{amounts}; no one permitted vehicle meets all {'of these' if named else 'three'}",
        )
    length = exact.time.figure(items.time[index] + items.service[index])
    if items.time[index] + items.service[index] > items.max_time[index]:
        longest = exact.time.figure(items.max_time[index])
        return (
            "too_long",
            f"needs {show(round(length, 6))} minutes, more than its max_time of {show(longest)}",
        )
    return "window_too_short", _widest_window(bundles, index, able, problem, length)


def _widest_window(bundles: Instance, index: int, able: Ints, problem: Problem, length: float) -> str:
    items, fleet, roads, time = bundles.items, bundles.fleet, bundles.roads, problem.exact.time

    def clock(ticks: int) -> str:
        return display.clock(time.figure(ticks), problem.day, exact=True)

    vehicle = np.repeat(able, (fleet.end_shift - fleet.first_shift)[able])
    shifts = np.concatenate([np.arange(fleet.first_shift[v], fleet.end_shift[v]) for v in able])
    widest = int(_spare_time(bundles, index, shifts).argmax())
    name, closes = problem.vehicles[vehicle[widest]].id, bundles.shifts.closes[shifts[widest]]
    opens, due = max(items.release[index], bundles.shifts.opens[shifts[widest]]), items.due[index]
    if roads is None:
        assert min(due, closes) != NEVER
        needs = f"needs {show(round(length, 6))} minutes"
        if min(due, closes) < opens:
            ends = f"must be back by {clock(min(due, closes))}"
            return f"{needs}, but cannot leave on {name} before {clock(opens)} and {ends}"
        return f"{needs}; its widest window, on {name}, is from {clock(opens)} to {clock(min(due, closes))}"
    at = items.location[index]
    served = max(opens + roads.outward[at], items.opens[index])

    def minute_after(ticks: int) -> str:
        return display.clock(math.ceil(round(time.figure(ticks), 9)), problem.day)

    if served > due:
        return f"is due at {clock(due)}, but {name} cannot serve it before {minute_after(served)}"
    back = minute_after(served + items.service[index] + roads.homeward[at])
    return f"would bring {name} back at {back} at the earliest, after its shift ends at {clock(closes)}"
