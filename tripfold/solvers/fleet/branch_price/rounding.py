"""From the master problem's trips, some taken in part, to a valid schedule that may leave items behind."""

import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.core.instance import fits
from tripfold.solvers.core.schedule import Schedule
from tripfold.solvers.core.timing import Day, spans
from tripfold.solvers.fleet.branch_price.model import Columns, Model

# A column of which less is still to be carried is not worth a trip.
LEAST_NEW = 0.5
# The noise in the order in which columns are taken, so that like solutions give different schedules.
NOISE = 0.5


def rounded(model: Model, columns: Columns, usage: Floats, rng: np.random.Generator) -> Columns:
    """Again and again, take the column with the most usage and the most items that have no trip yet."""
    waiting, weights = model.demand.copy(), model.area + 1 / len(model.instance)
    vehicles: list[int] = []
    taken: list[Ints] = []
    whole, usage = (columns.amounts * weights).sum(axis=1), usage * (1 + NOISE * rng.random(len(usage)))
    while True:
        amounts = np.minimum(columns.amounts, waiting)
        new = (amounts * weights).sum(axis=1) / whole
        if new.max(initial=0) < LEAST_NEW:
            return model.columns(
                np.array(vehicles, np.int64), np.array(taken, np.int16).reshape(-1, len(waiting))
            )
        best = int((usage * new * (new >= LEAST_NEW)).argmax())
        waiting -= amounts[best]
        vehicles.append(columns.vehicle[best])
        taken.append(amounts[best])


def scheduled(model: Model, trips: Columns) -> Schedule:
    """The most urgent first, each where it starts soonest. Columns are relaxed, so every rule is checked."""
    instance, items, fleet, merged = model.instance, model.instance.items, model.instance.fleet, trips.vehicle
    trip = np.full(len(instance), -1, np.int32)
    for k, amounts in enumerate(trips.amounts.T):
        trip[np.flatnonzero(model.kind == k)[: amounts.sum()]] = np.arange(len(merged)).repeat(amounts)
    aboard = np.flatnonzero(trip >= 0)
    timed = spans(instance, trip[aboard].astype(np.int64), aboard, len(merged))
    days = [[Day(instance, v) for _ in range(min(units, len(merged)))] for v, units in enumerate(fleet.units)]
    number, places = np.full(len(merged) + 1, -1, np.int32), list[tuple[int, int, int]]()
    for t in sorted(range(len(merged)), key=lambda t: (timed[t].latest + timed[t].length, timed[t].release)):
        own, span = trip == t, timed[t]
        able = fits(items.load[own].sum(axis=0), fleet.limit) & fleet.permitted[items.allowed[own]].all(
            axis=0
        )
        able &= (model.relaxation.merged_into == merged[t]) & (span.length <= items.max_time[own].min())
        starts = [
            (start, v, unit)
            for v in np.flatnonzero(able).tolist()
            for unit, day in enumerate(days[v])
            if (start := day.start_of(span)) is not None
        ]
        if starts:
            start, v, unit = min(starts)
            days[v][unit].add(span, start)
            number[t] = len(places)
            places.append((start, v, unit))
    starts_at, vehicles, units = np.array(places, np.int64).reshape(-1, 3).T
    return Schedule(number[trip], vehicles.astype(np.int32), units.astype(np.int32), starts_at.copy())
