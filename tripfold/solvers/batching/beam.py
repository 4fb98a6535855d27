"""Price-guided filling, from the longest item down, as a beam search.

Each step adds one trip to every plan in the beam. A trip takes the next few items in order of time and
fills the rest of its room by a knapsack, in which an item is worth its time times its priced load.
Plans are ranked by their cost so far plus an estimate of the area bound on what is left.
"""

import numpy as np

from tripfold.solvers.batching.cargo import SIDES, Cargo, hashes
from tripfold.solvers.batching.knapsack import Knapsack, new_knapsack
from tripfold.solvers.batching.offspring import MOST_OFFERED, branch
from tripfold.solvers.batching.window import PLAN, Style, Window, appraise, first_free, slide
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, leaf, whole


def fill(
    cargo: Cargo, prices: Floats, style: Style, width: int, steps: int, flag: Flag
) -> tuple[Indexes, int]:
    """Each item's trip, or -1 where `steps` ran out first; and the steps taken. Makes at least one trip."""
    count = len(cargo.time)
    window = Window(
        item=np.zeros(count, np.int32),
        value=np.zeros(count),
        hash=hashes(cargo),
        taken=np.zeros((2, width, count), np.uint8),
        plans=np.zeros((2, width), PLAN),
        prefix=np.zeros(count, np.int32),
        price=np.zeros((3, SIDES)),
        given=prices,
        load_before=np.cumsum(np.vstack([np.zeros(SIDES), cargo.load / cargo.capacity]), axis=0),
    )
    sack = new_knapsack(cargo.load, min(count, MOST_OFFERED), 2 if width > 1 else 1)
    trail, trip = np.empty(5 * width * (count + 2), np.int32), np.full(count, -1, np.int32)
    taken = _fill(cargo, style, window, sack, trail, trip, steps, flag)
    return trip, taken + 4 * count


@leaf
def _fill(
    cargo: Cargo,
    style: Style,
    window: Window,
    sack: Knapsack,
    trail: Indexes,
    trip: Indexes,
    quota: int,
    flag: Flag,
) -> int:
    plans = window.plans
    slots = front = steps = written = whole(0)
    alive, best_cost, best_trail = whole(1), np.inf, whole(-1)
    plans[0, 0]["trail"] = -1
    while alive:
        slots, front = slide(cargo, style, window, alive, slots, front)
        appraise(cargo, style, window, slots)
        for place in range(plans.shape[1]):
            plans[1, place]["rank"], plans[1, place]["hash"] = np.inf, 0
        for parent in range(alive):
            steps += branch(cargo, style, window, sack, parent, slots) + slots
        steps += slots // 2 + 100
        for place in range(plans.shape[1]):
            if plans[1, place]["rank"] < np.inf:
                written = _note_trip(window, place, slots, trail, written)
        alive = whole(0)
        for place in range(plans.shape[1]):
            plan = plans[1, place]
            if plan["rank"] == np.inf:
                continue
            if front == len(trip) and first_free(window.taken[1, place], whole(0), slots) == slots:
                if plan["cost"] < best_cost:
                    best_cost, best_trail = plan["cost"], plan["trail"]
            elif plan["cost"] < best_cost:
                _promote(window, place, alive, slots)
                alive += 1
        trail_full = written + plans.shape[1] * (len(trip) + 2) > len(trail)
        if alive and (trail_full or (best_trail < 0 and (steps > quota or expired(flag)))):
            best_trail = plans[0, 0]["trail"] if best_trail < 0 else best_trail
            break
    number = 0
    while best_trail >= 0:
        for at in range(trail[best_trail + 1]):
            trip[trail[best_trail + 2 + at]] = number
        best_trail, number = whole(trail[best_trail]), number + 1
    return steps


@leaf
def _promote(window: Window, child: int, place: int, slots: int) -> None:
    """Make a child the `place`-th plan of the beam, keeping the best of them first."""
    plans, taken = window.plans, window.taken
    if place and plans[1, child]["rank"] < plans[0, 0]["rank"]:
        plans[0, place] = plans[0, 0]
        for slot in range(slots):
            taken[0, place, slot] = taken[0, 0, slot]
        place = whole(0)
    plans[0, place] = plans[1, child]
    for slot in range(slots):
        taken[0, place, slot] = taken[1, child, slot]


@leaf
def _note_trip(window: Window, child: int, slots: int, trail: Indexes, written: int) -> int:
    """Append the child's new trip to the trail: the place of the trip before it, a count, the items."""
    plan, end = window.plans[1, child], written + 2
    now, before = window.taken[1, child], window.taken[0, plan["parent"]]
    for slot in range(slots):
        if now[slot] != before[slot]:
            trail[end] = window.item[slot]
            end += 1
    trail[written], trail[written + 1] = plan["trail"], end - written - 2
    plan["trail"] = written
    return end
