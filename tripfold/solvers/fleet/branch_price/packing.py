"""Whole trips in the shape of a fractional solution, by sequential value correction (Belov and Scheithauer).

Each trip in turn is led by the longest item left, and takes the most valuable others. Items that then make a
trip longer than its model, or that find none, are worth more in the next pass.
"""

import numpy as np

from tripfold.model.numbers import Floats
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.pricing.surrogate import FULL
from tripfold.solvers.fleet.branch_price.model import Columns, Model
from tripfold.solvers.fleet.branch_price.pricing import Pricer

# The weight of the area's duals in the first values, beside the program's own. They keep trips full.
AREA_SHARE = 3.0
# The most that a pass adds to the value of an item in trouble, and the noise on all.
CORRECTION, NOISE = 0.1, 0.02
# What a tick beyond a vehicle's hours counts for, in choosing the best pass.
OVERTIME = 5
# Steps for each knapsack, and the NumPy work around it.
EFFORT, CALL_STEPS = 2_000, 3_000


def packed(
    model: Model,
    pricer: Pricer,
    shape: Columns,
    duals: Floats,
    passes: int,
    meter: Meter,
    rng: np.random.Generator,
) -> Columns:
    """The best of so many passes. It has the vehicles of `shape`, and may leave items out."""
    shape, time = shape.take(np.argsort(shape.leader, kind="stable")), model.kinds.items.time
    values = np.maximum(0.0, duals) + AREA_SHARE * model.area_duals + 1e-6
    best, least, ideal = shape, np.inf, time[shape.leader]
    for _ in range(passes):
        noisy = values * (1 + NOISE * rng.random(len(values)))
        whole = (noisy / (noisy @ model.demand) * FULL).astype(np.int64) + 1
        left, amounts = model.demand.copy(), np.zeros_like(shape.amounts)
        for trip, v in enumerate(shape.vehicle.tolist()):
            found, steps = pricer.fullest(v, left, whole, EFFORT) if left.any() else (None, 0)
            meter.charge(steps + CALL_STEPS)
            if found is not None:
                amounts[trip] = found
                left -= found
        made = amounts.any(axis=1)
        trips = model.columns(shape.vehicle[made], amounts[made])
        overtime = (model.hours.used(trips, model.turnaround).sum(axis=1) - model.hours.most).max(initial=0)
        cost = time[trips.leader].sum() + OVERTIME * overtime + left @ (time + model.area * model.longest)
        if cost < least:
            best, least = trips, cost
        troubled = (left > 0) | ((amounts > 0) & (time > ideal[:, None])).any(axis=0)
        if not troubled.any() or meter.stopped:
            break
        values = values * (1 + CORRECTION * troubled * rng.random(len(values)))
    return best
