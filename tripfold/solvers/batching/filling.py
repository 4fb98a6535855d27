"""An attempt by beam search, as wide as its time allows.

Its memory may begin with a guide: `prices`, the LP's for these very items; or `premiums`, which are added
to the beam's own prices and were learnt on a sample.
"""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.attempt import Countdown, Random, between
from tripfold.solvers.batching.beam import fill
from tripfold.solvers.batching.cargo import Cargo, crowding, hashes
from tripfold.solvers.batching.kinds import count_kinds
from tripfold.solvers.batching.meter import STEP_SECONDS, Meter
from tripfold.solvers.batching.window import Style
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.paper import base, fes

MOST_WIDTH, MOST_CELLS = 400, 2_000_000
# A first guess at the seconds that an item takes for each plan in the beam.
FIRST_PACE = 2e-5
DENSE, CROWDED = 15_000, 7  # items in all, and in a trip
EQUALS_IN_A_COPY, LEAST_COPY = 2, 3000  # each copy wastes about a trip


def filling(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    if "style" not in memory:
        memory["style"] = np.array(_style(memory, random))
        memory["copy"] = _copies(cargo)
        memory["made"] = np.full(len(cargo.time), -1, np.int32)
        memory["pace"] = np.array([FIRST_PACE, STEP_SECONDS, 0])
    window, effort, *rest = memory["style"].tolist()
    style, made = Style(int(window), int(effort), *rest), memory["made"]
    given = memory.get("prices", memory.get("premiums", np.zeros(len(made))))
    countdown = Countdown(memory, meter)
    while len(unmade := np.flatnonzero(made < 0)) and countdown.goes_on():
        copy = memory["copy"][unmade]
        waiting = unmade[copy == copy.min()]
        (per_item, per_step, calls), left, began = memory["pace"].tolist(), countdown.read(), meter.now
        width = int(left / (per_item * len(unmade)) + 0.3)
        width = max(1, min(width, MOST_WIDTH, MOST_CELLS // len(waiting)))
        # A call ends with its best plan alone, so calls are few: a short first one learns the pace.
        seconds = max(0.02, min(meter.left, max(0.2, left * (0.6 if calls else 0.2))))
        trip, steps = fill(
            cargo.take(waiting), given[waiting], style, width, int(seconds / per_step), meter.flag
        )
        meter.charge(steps)
        made[waiting[trip >= 0]] = trip[trip >= 0] + made.max() + 1
        took = max(meter.now - began, 1e-6)
        seen = took / width / np.count_nonzero(trip >= 0)
        memory["pace"] = np.array([(seen + per_item) / 2 if calls else seen, took / steps, calls + 1])
    if len(unmade) and meter.flag[0]:
        # The job is ending. What is made so far may still beat the best plan, whatever becomes of the rest.
        return completed(cargo, made)
    return None if made.min() < 0 else made


def completed(cargo: Cargo, trip: Indexes) -> Indexes:
    """The plan with new trips, by first fit, for the items whose trip is -1."""
    left = np.flatnonzero(trip < 0)
    size, weight, units = np.ascontiguousarray(cargo.load[left].T)
    ranked = base.Cargo(size, weight, cargo.time[left], tuple(cargo.capacity.tolist()))
    trip[left] = fes.fit(ranked, units if units.any() else None) + trip.max() + 1
    return trip


def _copies(cargo: Cargo) -> Indexes:
    """Deal equal items into small copies of the cargo, filled one by one, to show a window many kinds."""
    count = len(cargo.time)
    copies = max(1, min(count // (EQUALS_IN_A_COPY * count_kinds(cargo)), count // LEAST_COPY))
    copy = np.empty(count, np.int32)
    copy[np.argsort(hashes(cargo), kind="stable")] = np.arange(count) % copies
    return copy


def needs_choice(trip: Indexes) -> bool:
    """Whether trips are so many, and so hard to fill, that more items to choose from beat a wider beam."""
    crowd = crowding(trip)
    return crowd <= CROWDED and len(trip) > (DENSE if crowd < 4 else DENSE // 4)


def _style(memory: Arrays, random: Random) -> Style:
    """Drawn afresh for each attempt, from the ranges that do well."""
    priced, guided = "prices" in memory, "prices" in memory or "premiums" in memory
    count, crowd = len(memory["trip"]), crowding(memory["trip"])
    ease = min(max(memory["seconds"][0] / (count * 3 * FIRST_PACE), 1), 4)
    window = (0.6 if priced else 1) * min(60 + 2.4 * count**0.5, 400)
    effort, softness = between(random, 1200, 3000), between(random, 0.4, 1.5)
    convexity = between(random, 0.02, 0.15) if guided else between(random, 0.12, 0.35)
    if not needs_choice(memory["trip"]):
        window *= between(random, 0.7, 1.4)
    elif crowd < 4:
        window *= ease**0.7
    else:
        window, effort = window * ease, effort * ease * (1 + ease) / 2.5
        softness, convexity = between(random, 1.2, 3), convexity * ease
    if crowd > CROWDED:
        # Many small items can make up for either side, so the scarcer one deserves its price in full.
        effort, softness = effort * ease, between(random, 0.12, 0.4) * (3 if count > DENSE else 1)
    return Style(
        window=int(window),
        effort=int(effort),
        softness=softness,
        own=0.0 if priced else 1.0,
        convexity=convexity / max(crowd, 2),
        horizon=float(random.integers(1, 3) if priced else random.integers(2, 8)),
        foresight=between(random, 0.4, 1.0) if priced else 1.0,
    )
