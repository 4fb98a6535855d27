"""Where the order of trips matters: swap, move or reverse runs of them, within a stint or between two.

With nothing in return a run just moves (Or-opt), and two runs that reach their stints' ends are 2-opt*.
"""

from typing import NamedTuple

from tripfold.solvers.core.jit import below, inlined, leaf, uniform
from tripfold.solvers.fleet.evaluation.cost import weighted
from tripfold.solvers.fleet.evaluation.retiming import retime, state_after
from tripfold.solvers.fleet.evaluation.summary import fits, permits
from tripfold.solvers.fleet.evaluation.timing import changeover_of
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.edits import link, unlink
from tripfold.solvers.fleet.lns.neighbours import draw_seed, draw_stint, trip_at
from tripfold.solvers.fleet.solution.records import NONE
from tripfold.solvers.fleet.solution.state import Search


class Run(NamedTuple):
    """Consecutive trips between `before` and `after`. An empty run is a gap."""

    stint: int
    before: int
    first: int
    last: int
    after: int
    trips: int


@leaf
def _run_from(s: Search, number: int, t: int, most: int, one_group: bool, target: int, stop: int) -> Run:
    """Up to `most` trips from `t` on that the stint `target` can make, ending before the trip `stop`."""
    stint, other = s.stints[number], s.stints[target]
    before, last, after, trips = stint.last if t == NONE else s.trips[t].before, NONE, t, 0
    while trips < most and after != NONE and after != stop:
        trip = s.trips[after]
        if one_group and trip.group != s.trips[t].group:
            break
        if other.vehicle != stint.vehicle and not (
            fits(s.parameters, other.limit, trip.load, trip.load, 0) and permits(s, trip, other.vehicle)
        ):
            break
        last, after, trips = after, trip.after, trips + 1
    return Run(number, before, t if trips else NONE, last, after, trips)


@inlined
def _draw_length(s: Search) -> int:
    if uniform(s.rng) < tuning.LONG_RUN_CHANCE:
        return 1 + below(s.rng, tuning.LONGEST_RUN)
    return 1 + below(s.rng, 1 + below(s.rng, tuning.SHORT_RUN))


@inlined
def _group_start(s: Search, t: int) -> int:
    while t != NONE and s.trips[t].before != NONE and s.trips[s.trips[t].before].group == s.trips[t].group:
        t = s.trips[t].before
    return t


@inlined
def _draw_partner(s: Search, t: int) -> tuple[int, int]:
    """A stint, and a trip or the end of it: soon after `t`, anywhere, or elsewhere at the same hour."""
    trip, choice = s.trips[t], uniform(s.rng)
    if choice < tuning.SOON_AFTER_CHANCE:
        for _ in range(1 + below(s.rng, tuning.SOON_AFTER)):
            t = t if t == NONE else s.trips[t].after
        return trip.stint, t
    other = s.items[below(s.rng, len(s.items))].trip
    if choice < tuning.SOON_AFTER_CHANCE + tuning.ANYWHERE_CHANCE and other != NONE:
        return s.trips[other].stint, other if uniform(s.rng) < 0.5 else s.trips[other].after
    number = draw_stint(s, s.items[trip.first])
    return number, trip_at(s, number, trip.end - below(s.rng, 2) * (trip.length + trip.changeover))


@inlined
def _junctions(s: Search, place: Run, run: Run) -> float:
    """The cost of the changeovers at both ends of `run`, if it stood where `place` does."""
    group, cost = state_after(s, s.stints[place.stint], place.before)[1], 0.0
    if run.trips:
        cost, group = changeover_of(s, group, s.trips[run.first].group)[1], s.trips[run.last].group
    return cost if place.after == NONE else cost + changeover_of(s, group, s.trips[place.after].group)[1]


@leaf
def _move(s: Search, run: Run, number: int, after: int, reverse: bool) -> None:
    t = run.first
    for _ in range(run.trips):
        following = s.trips[t].after
        unlink(s, t)
        link(s, t, number, after)
        after, t = t if reverse else after, following


@inlined
def _hopeless(s: Search, one: Run, other: Run) -> bool:
    """Whether the changeovers alone cost more than the step may, with no lateness at hand to win back."""
    more = _junctions(s, one, other) + _junctions(s, other, one)
    more -= _junctions(s, one, one) + _junctions(s, other, other)
    if weighted(s.parameters, 0, more, 0) <= s.step.limit:
        return False
    late = s.trips[one.first].lateness > 0 or (other.trips > 0 and s.trips[other.first].lateness > 0)
    return uniform(s.rng) > (tuning.LATE_TRY_CHANCE if late else tuning.TRY_CHANCE)


@leaf
def exchange(s: Search) -> bool:
    """Make one random exchange. False if nothing was edited."""
    t = s.items[draw_seed(s)].trip
    if t == NONE:
        return False
    own, reverse = s.trips[t].stint, uniform(s.rng) < tuning.REVERSE_CHANCE
    number, u = _draw_partner(s, t)
    most, most_back = _draw_length(s), _draw_length(s) if uniform(s.rng) < tuning.SWAP_CHANCE else 0
    blocks = s.parameters.changeovers and uniform(s.rng) < tuning.BLOCK_CHANCE
    if blocks:
        t, u = _group_start(s, t), _group_start(s, u)
        most, most_back = tuning.LONGEST_RUN, tuning.LONGEST_RUN if most_back else 0
    elif number != own and uniform(s.rng) < tuning.TAILS_CHANCE:
        most = most_back = tuning.LONGEST_RUN
        if uniform(s.rng) < 0.5:
            t, u = s.stints[own].first, s.stints[number].first
    one = _run_from(s, own, t, most, blocks, number, u)
    other = _run_from(s, number, u, most_back, blocks, own, t)
    more = one.trips - other.trips if number != own else 0
    if one.trips == 0 or s.stints[number].trips + more > s.stints[number].max_trips:
        return False
    if s.stints[own].trips - more > s.stints[own].max_trips:
        return False
    if number == own and one.after == u:
        # Neighbours: the one run goes behind the other, or turns round where it is.
        reverse |= other.trips == 0
        if one.trips + other.trips == 1:
            return False
        _move(s, one, own, other.after, reverse)
        retime(s, own, one.before, other.after)
    elif number == own and other.after == t:
        _move(s, one, own, u, reverse)
        retime(s, own, other.before, one.after)
    elif reverse or not _hopeless(s, one, other):
        _move(s, one, number, u, reverse)
        _move(s, other, own, one.after, reverse)
        retime(s, number, other.before, other.after)
        retime(s, own, one.before, one.after)
    else:
        return False
    return True
