"""The beam search itself. Each step adds one trip to every plan in the beam.

An item is worth its time times its load at the dimensions' duals. Plans are ranked by their cost, less the
worth of what they carry, plus what rounding up will add to the rest. That is their cost plus an estimate of
the area bound on what is left, up to a constant, so plans that carry different items can be compared.
"""

import numpy as np

from tripfold.solvers.batching.beam import tuning
from tripfold.solvers.batching.beam.children import Beam, branch, copy_row
from tripfold.solvers.batching.beam.window import (
    Generation,
    Plan,
    Settings,
    Totals,
    Window,
    appraise,
    first_free,
    slide,
)
from tripfold.solvers.batching.common.cargo import Cargo, hashes
from tripfold.solvers.batching.common.loads import DIMENSIONS
from tripfold.solvers.batching.pricing.knapsack import new_knapsack
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, inlined, leaf, whole
from tripfold.solvers.core.records import zeros

# A trip in the trail is the place of the trip before it, its number of items, and then those items.
BEFORE, LENGTH, ITEMS = range(3)


def beam_search(
    cargo: Cargo, given: Floats, settings: Settings, width: int, quota: int, flag: Flag
) -> tuple[Indexes, int]:
    """Each item's trip, or -1 where the `quota` of steps ran out; and the steps. Makes at least one trip."""
    count = len(cargo.time)
    load_before = np.cumsum(np.vstack([np.zeros(DIMENSIONS), cargo.load / cargo.capacity]), axis=0)
    beam = Beam(
        cargo=cargo,
        settings=settings,
        window=Window(np.zeros(count, np.int32), np.zeros(count), zeros(Totals, 1), given, load_before),
        parents=Generation(zeros(Plan, width), np.zeros((width, count), np.uint8)),
        children=Generation(zeros(Plan, width), np.zeros((width, count), np.uint8)),
        hash=hashes(cargo),
        prefix=np.zeros(count, np.int32),
        sack=new_knapsack(cargo.load, min(count, tuning.MOST_CANDIDATES), 2 if width > 1 else 1),
    )
    trail = np.empty(tuning.TRAIL_PER_CELL * width * (count + ITEMS), np.int32)
    trip = np.full(count, -1, np.int32)
    return trip, _search(beam, trail, trip, quota, flag) + tuning.STEPS_PER_ITEM * count


@leaf
def _search(beam: Beam, trail: Indexes, trip: Indexes, quota: int, flag: Flag) -> int:
    parents, children = beam.parents.plans, beam.children.plans
    slots = front = steps = written = whole(0)
    alive, best_cost, best_trail = whole(1), np.inf, whole(-1)
    parents[0].trail = -1
    while alive:
        slots, front = slide(beam.cargo, beam.settings, beam.window, beam.parents.taken, alive, slots, front)
        steps += _make_children(beam, alive, slots)
        for place in range(len(children)):
            if children[place].rank < np.inf:
                written = _note_trip(beam, place, slots, trail, written)
        alive = whole(0)
        for place in range(len(children)):
            child = children[place]
            if child.rank == np.inf or child.cost >= best_cost:
                continue
            if front == len(trip) and first_free(beam.children.taken[place], whole(0), slots) == slots:
                best_cost, best_trail = child.cost, child.trail
            else:
                _promote(beam, place, alive, slots)
                alive += 1
        trail_full = written + len(children) * (len(trip) + ITEMS) > len(trail)
        if alive and (trail_full or (best_trail < 0 and (steps > quota or expired(flag)))):
            best_trail = parents[0].trail if best_trail < 0 else best_trail
            break
    _read_trail(trail, best_trail, trip)
    return steps


@inlined
def _make_children(beam: Beam, alive: int, slots: int) -> int:
    appraise(beam.cargo, beam.settings, beam.window, slots)
    for place in range(len(beam.children.plans)):
        beam.children.plans[place].rank, beam.children.plans[place].hash = np.inf, 0
    steps = slots // tuning.SLOTS_PER_STEP + tuning.STEPS_PER_TRIP
    for parent in range(alive):
        steps += branch(beam, parent, slots) + slots
    return steps


@inlined
def _promote(beam: Beam, child: int, place: int, slots: int) -> None:
    """Make a child the `place`-th parent, keeping the best of them first."""
    parents, children = beam.parents, beam.children
    if place and children.plans[child].rank < parents.plans[0].rank:
        parents.plans[place] = parents.plans[0]
        copy_row(parents.taken[place], parents.taken[0], slots)
        place = whole(0)
    parents.plans[place] = children.plans[child]
    copy_row(parents.taken[place], children.taken[child], slots)


@inlined
def _note_trip(beam: Beam, child: int, slots: int, trail: Indexes, written: int) -> int:
    """Append the child's new trip to the trail. Returns the trail's new end."""
    plan, end = beam.children.plans[child], written + ITEMS
    now, before = beam.children.taken[child], beam.parents.taken[plan.parent]
    for slot in range(slots):
        if now[slot] != before[slot]:
            trail[end] = beam.window.item[slot]
            end += 1
    trail[written + BEFORE], trail[written + LENGTH] = plan.trail, end - written - ITEMS
    plan.trail = written
    return end


@leaf
def _read_trail(trail: Indexes, last: int, trip: Indexes) -> None:
    number = 0
    while last >= 0:
        for at in range(trail[last + LENGTH]):
            trip[trail[last + ITEMS + at]] = number
        last, number = whole(trail[last + BEFORE]), number + 1
