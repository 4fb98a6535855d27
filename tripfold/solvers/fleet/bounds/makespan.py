"""The first moment by which the fleet can have carried everything."""

from collections.abc import Callable

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.solvers.core import area
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.changeovers import changeover_bound, entries
from tripfold.solvers.fleet.bounds.lateness import earliest_ends
from tripfold.solvers.fleet.bounds.levels import Levels, level_bound
from tripfold.solvers.fleet.bounds.prices import Prices
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import EFFORT, ROUNDING, thresholds
from tripfold.solvers.fleet.bounds.work import Work

# The moments from which later work is counted: by levels, which is dear, and by resources.
LEVEL_RELEASES, WORK_RELEASES = 6, 24
# A level bound takes about as long as this many passes over items and vehicles, and a bisection as this many.
LEVEL_PASSES, BISECTION_PASSES = 20, 100


def makespan_bound(relaxation: Relaxation, priced: Prices, levels: Levels) -> int:
    instance = relaxation.instance
    items, size = instance.items, len(instance) * len(instance.fleet.units)
    total, trips = levels.total + int(items.service.sum()), int(levels.trips.sum())
    bound = max(int(earliest_ends(relaxation).max()), area.makespan_bound(instance, total, trips))
    bound = _first(bound, _fits(relaxation, busy_time(relaxation, levels), trips, 0))
    bound = _first(bound, _after(relaxation, instance, levels))
    if size * LEVEL_RELEASES * LEVEL_PASSES < EFFORT:
        for release in thresholds(items.release, LEVEL_RELEASES)[1:].tolist():
            late = instance.take(items.release >= release)
            bound = _first(bound, _after(relaxation, late, level_bound(late, priced.mix)))
    bound = _first(bound, _work_fits(Work(relaxation, priced)))
    # An early end also caps the service of a trip, so more trips are needed.
    if items.service.any() and size * BISECTION_PASSES < EFFORT:
        bound = _first(bound, lambda end: _work_fits(Work(relaxation.ending_by(end), priced))(end))
    return bound


def _first(lowest: int, possible: Callable[[int], bool]) -> int:
    """A moment from `lowest` on such that the one before it is impossible, by doubling and bisection."""
    if possible(lowest):
        return lowest
    too_soon, step = lowest, max(1, lowest // 4)
    while not possible(too_soon + step):
        too_soon, step = too_soon + step, 2 * step
        if too_soon + step >= NEVER:
            return lowest
    enough = too_soon + step
    while enough - too_soon > 1:
        middle = (too_soon + enough) // 2
        too_soon, enough = (too_soon, middle) if possible(middle) else (middle, enough)
    return enough


def busy_time(relaxation: Relaxation, levels: Levels) -> int:
    """The least ticks of all trips, with their changeovers and the shortest turnaround after each."""
    instance = relaxation.instance
    busy = levels.total + int(instance.items.service.sum())
    if len(instance.changeovers.time):
        ways, units = entries(instance, instance.changeovers.time), int(instance.fleet.units.sum())
        busy += changeover_bound(ways, levels.trips, units)
    return busy + int(levels.trips.sum()) * int(instance.fleet.turnaround.min())


def _fits(relaxation: Relaxation, busy: int, trips: int, opens: int) -> Callable[[int], bool]:
    """Whether the units have that many ticks and trips, from `opens` to a given end."""
    fleet = relaxation.instance.fleet
    shortest = np.full_like(fleet.turnaround, fleet.turnaround.min())

    def possible(end: int) -> bool:
        hours = (relaxation.hours(opens, end, shortest) * fleet.units).sum() * (1 + ROUNDING)
        return bool(busy <= hours and trips <= (relaxation.most_trips(opens, end) * fleet.units).sum())

    return possible


def _after(relaxation: Relaxation, late: Instance, levels: Levels) -> Callable[[int], bool]:
    """Whether these items fit from their first release on. Changeovers may come before it, so none counts."""
    trips = int(levels.trips.sum())
    busy = levels.total + int(late.items.service.sum()) + trips * int(late.fleet.turnaround.min())
    return _fits(relaxation, busy, trips, int(late.items.release.min()))


def _work_fits(work: Work) -> Callable[[int], bool]:
    """Whether the fleet can do the work that is released from each moment on, by a given end."""
    release = work.relaxation.instance.items.release
    moments = thresholds(release, WORK_RELEASES).tolist()
    demands = [work.demand[:, release >= moment].sum(axis=1) for moment in moments]
    return lambda end: all(
        (demand <= work.supply(moment, end)).all() for moment, demand in zip(moments, demands, strict=True)
    )
