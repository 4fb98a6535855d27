"""One span of a cooling. A trip's or stint's penalty grows for as long as it breaks its limit."""

import math

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.jit import below, inlined, leaf, whole
from tripfold.solvers.fleet.lns.cooling import Effort
from tripfold.solvers.fleet.lns.search import Span
from tripfold.solvers.fleet.solution.reference import by_reference
from tripfold.solvers.fleet.swaps import tuning
from tripfold.solvers.fleet.swaps.items import move_item
from tripfold.solvers.fleet.swaps.records import Plan, Stage
from tripfold.solvers.fleet.swaps.trips import move_trip, open_trip


@inlined
def _adapted(penalty: float, broken: bool, least: float, growth: float) -> float:
    penalty *= 1 + growth if broken else 1 - tuning.RELIEF * growth
    return min(max(penalty, least), least * tuning.MOST_PENALTY)


@inlined
def _adapt_penalties(p: Plan, stage: Stage) -> None:
    """And give a new trip a try wherever they have come to outweigh one by far."""
    spare = -1
    for t in range(len(p.trips)):
        trip = p.trips[t]
        least = stage.overload_penalty * max(trip.time, stage.least_time)
        trip.penalty = _adapted(trip.penalty, trip.overload > 0, least, stage.growth)
        spare = spare if trip.items else t
    for number in range(len(p.stints)):
        stint = p.stints[number]
        stint.penalty = _adapted(stint.penalty, stint.overrun > 0, stage.overrun_penalty, stage.growth)
    for t in range(len(p.trips) if spare >= 0 else 0):
        trip = p.trips[t]
        owed = trip.penalty * trip.overload + p.stints[trip.stint].penalty * trip.overrun
        if trip.items and owed > tuning.LAST_RESORT * trip.time and not p.trips[spare].items:
            open_trip(p, whole(trip.riders[below(p.rng, trip.items)]), spare, 0.0)
    for group in range(len(p.groups) if spare >= 0 else 0):
        shortest = p.items[p.groups[group].last]
        trip = p.trips[shortest.trip]
        pressed = trip.penalty > tuning.PRESSED * stage.overload_penalty * max(trip.time, stage.least_time)
        if pressed and trip.overload > 0 and not p.trips[spare].items:
            open_trip(p, p.groups[group].last, spare, float(shortest.time))


@inlined
def _keep_if_best(p: Plan, best: int) -> int:
    """Returns the plan's time without service, or NEVER if it is not valid."""
    total = 0
    for number in range(len(p.stints)):
        for place in range(p.stints[number].trips):
            trip = p.trips[p.order[number, place]]
            if trip.overload > 0 or p.stints[number].overrun:
                return NEVER
            total += trip.time
    for number in range(len(p.stints) if total < best else 0):
        for place in range(p.stints[number].trips):
            trip = p.trips[p.order[number, place]]
            for seat in range(trip.items):
                p.best[0, trip.riders[seat]], p.best[1, trip.riders[seat]] = number, place
    return total


@leaf
def run_epochs(plan: Plan, stage: Stage, epochs: int, best: int) -> int:
    """Try to move each item, that many times. Returns the least time of a valid plan on the way."""
    p = by_reference(plan)
    count, least = stage.end - stage.first, _keep_if_best(p, best)
    for _ in range(epochs):
        _adapt_penalties(p, stage)
        for i in range(stage.first, stage.end):
            move_item(p, stage, i)
        for _ in range(1 + count // tuning.ITEMS_PER_TRIP_MOVE):
            move_trip(p, stage.first + below(p.rng, count), stage.trip_temperature)
        least = min(least, _keep_if_best(p, min(best, least)))
    return least


def anneal(plan: Plan, span: Span, moved: range, budget: Budget) -> int:
    """Returns the time of the best valid plan that it met, without service; NEVER if it met none."""
    effort, best, strictness = Effort(span.seconds, span.steps, budget), NEVER, 1.0
    least_time = tuning.LEAST_TIME * max(1.0, plan.items["time"][:-2].mean())
    scale, epochs = plan.items["scale"][:-2].mean(), 1 + tuning.SLICE_MOVES // len(moved)
    haste, epochs_run = 1.0, 0
    while (done := effort.done) < 1 and not budget.expired:
        point = span.begins + (span.ends - span.begins) * done
        temperature = _between(tuning.HOTTEST * span.heat, tuning.COLDEST, point)
        overload = _between(tuning.FIRST_OVERLOAD_PENALTY, tuning.LAST_OVERLOAD_PENALTY, point)
        overrun = _between(tuning.FIRST_OVERRUN_PENALTY, tuning.LAST_OVERRUN_PENALTY, point)
        stage = Stage(
            temperature=temperature,
            sorting=tuning.SORTING * min(1.0, (1 - point) / (1 - tuning.FADE_FROM)),
            overload_penalty=overload * strictness * math.sqrt(haste),
            overrun_penalty=overrun * strictness * math.sqrt(haste),
            growth=tuning.GROWTH * min(strictness * haste, tuning.SETTLE_GROWTH),
            least_time=least_time,
            trip_temperature=temperature * scale,
            first=moved.start,
            end=moved.stop,
        )
        least = run_epochs(plan, stage, epochs, best)
        best = min(best, least)
        effort.steps += 1 + epochs * len(moved) // tuning.MOVES_PER_STEP
        epochs_run += epochs
        needed = tuning.ENOUGH_EPOCHS * (span.ends - span.begins) * effort.done
        haste = min(max(1.0, needed / epochs_run), tuning.MOST_HASTE)
        if point >= tuning.SETTLE_FROM:
            percent = 100 * (span.ends - span.begins) * (min(effort.done, 1) - done)
            slices = epochs * len(moved) / tuning.SLICE_MOVES
            stricter = max(tuning.STRICTER**slices, tuning.STRICTER_PER_PERCENT**percent)
            strictness = min(strictness * stricter, tuning.MOST_PENALTY) if least == NEVER else 1.0
    return best


def _between(first: float, last: float, point: float) -> float:
    return float(first * (last / first) ** point)
