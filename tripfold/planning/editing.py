"""A plan changed by hand, as the day's next revision: no search, only new times and the check."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tripfold.check.verify import outages
from tripfold.display.text import printable
from tripfold.model.errors import Fault, InputError
from tripfold.model.plan import NO_ROOM, Plan, Trip, gap_of
from tripfold.model.problem import Problem
from tripfold.model.revision import HandMove
from tripfold.model.schema import validated
from tripfold.planning.legs import with_legs
from tripfold.planning.replanning.changes import changes, in_order, last_trip_id
from tripfold.planning.replanning.kept import has_left, units_of
from tripfold.planning.replanning.revising import with_locks
from tripfold.planning.scoring import Draft, Score, score, worded
from tripfold.solvers.core.conversion.rows import by_row
from tripfold.solvers.core.tours import Tours


@dataclass(frozen=True)
class Edit(Score):
    """The revised plan, which is valid if there are no `faults`, and how it differs from the old one."""

    time_change: float
    cost_change: float


def edit_plan(
    problem: Problem,
    plan: Plan,
    moves: Iterable[HandMove | Mapping[str, Any]] = (),
    *,
    locked: Iterable[str] = (),
    unlocked: Iterable[str] = (),
    now: float | None = None,
) -> Edit:
    """Make the moves in turn, and lock each trip that gains a package, so that re-plans leave it so.

    Trips that started before `now`, by default that of the last re-plan, cannot change. A move that names
    something unknown raises InputError; one that only breaks a rule gives `faults`.
    """
    problem, now = with_legs(problem), _now(plan, now)
    board = _Board(problem, plan, now)
    for number, move in enumerate(moves):
        board.move(validated(HandMove, move, f"moves[{number}]"), f"moves[{number}]")
    warnings: list[str] = []
    drafts = [draft for draft in board.drafts.values() if draft.packages]
    scored, faults = score(
        problem, drafts, list((+board.left).items()), warnings.append, now, plan.out_of_service
    )
    made = Score(scored, faults, warnings)
    return as_revision(problem, plan, made, now, locked=locked, unlocked=unlocked, numbered=True)


def as_revision(
    problem: Problem,
    old: Plan,
    scored: Score,
    now: float | None = None,
    *,
    locked: Iterable[str] = (),
    unlocked: Iterable[str] = (),
    numbered: bool = False,
) -> Edit:
    """An edited plan that has been scored, as the revision of `old`. Its trips are known by their ids.

    New trips get the day's next numbers, unless they are `numbered` already, as later moves need them to be.
    """
    now, before, last_id = _now(old, now), {trip.id: trip for trip in old.trips}, last_trip_id(old)
    faults, trips = list(scored.faults), []
    for trip in scored.plan.trips:
        was = before.pop(trip.id, None)
        if was and has_left(was, now):
            faults += [] if _same(was, trip) else [f"trip {trip.id} has already left, so it cannot change"]
        elif has_left(trip, now):
            faults.append(f"trip {trip.id} would start in the past")
        gained = was is None or was.locked or not _same(was, trip, fewer=True)
        if was is None:
            last_id = max(last_id, int(trip.id)) if numbered else last_id + 1
        trips.append(replace(trip, id=trip.id if was or numbered else str(last_id), locked=gained))
    faults += [
        f"trip {name} has already left, so it cannot go" for name, t in before.items() if has_left(t, now)
    ]
    # What is still in `before` was emptied, and so has no lock to change.
    trips = with_locks(
        trips, *([name for name in names if name not in before] for names in (locked, unlocked))
    )
    plan = scored.plan.model_copy(
        update={"trips": in_order(problem, trips), "out_of_service": old.out_of_service}
    )
    # What stayed behind before keeps its reason, which may rest on the time of day.
    behind = {(entry.package, entry.quantity): entry for entry in old.unassigned}
    plan.unassigned = [behind.get((entry.package, entry.quantity), entry) for entry in plan.unassigned]
    plan.changes = changes(problem.table.ids, old, plan.trips, plan.unassigned)
    plan.changes.now, plan.changes.last_trip_id = round(now, 6), last_id
    plan.changes.departed, plan.warnings = sum(has_left(trip, now) for trip in trips), old.warnings
    faults += worded(problem, plan, outages(plan))
    if not faults:
        _keep_bound(old, plan)
    time_change, cost_change = (
        round(getattr(plan, name) - getattr(old, name), 9) for name in ("total_time", "cost")
    )
    return Edit(plan, list(map(printable, dict.fromkeys(faults))), scored.warnings, time_change, cost_change)


def _now(plan: Plan, now: float | None) -> float:
    return max(now or 0.0, plan.changes.now if plan.changes else 0.0)


def _same(old: Trip, new: Trip, fewer: bool = False) -> bool:
    """Whether a trip is as it was; with `fewer`, but for its start and packages that it has lost."""
    order = [[stop.location for stop in trip.stops or ()] for trip in (old, new)]
    stops = iter(order[0])
    if (old.vehicle, old.unit) != (new.vehicle, new.unit) or not all(
        at in stops for at in dict.fromkeys(order[1])
    ):
        return False
    if fewer:
        return units_of([new]) <= units_of([old])
    return units_of([new]) == units_of([old]) and abs(old.start - new.start) < 1e-6


def _keep_bound(old: Plan, plan: Plan) -> None:
    """The search's bound holds for the same units, unless it rested on trips that people had fixed."""
    reached: float = getattr(plan, plan.objective)
    fixed = old.algorithm != "given" and (
        any(t.locked for t in old.trips) or (old.changes and old.changes.lead_time)
    )
    if (
        units_of(plan.trips) == units_of(old.trips)
        and not fixed
        and plan.lower_bound < old.lower_bound <= reached
    ):
        plan.lower_bound, plan.gap = old.lower_bound, gap_of(reached, old.lower_bound)
        plan.optimal = not plan.gap and all(left.reason != NO_ROOM for left in plan.unassigned)


class _Board:
    """The trips as drafts, by id, and what is `left` behind."""

    def __init__(self, problem: Problem, plan: Plan, now: float) -> None:
        self._problem, self._last_id = problem, last_trip_id(plan)
        self._row_of = dict(zip(problem.table.ids, range(len(problem.table)), strict=True))
        self._gone = {trip.id for trip in plan.trips if has_left(trip, now)}
        self.drafts = {trip.id: _draft(trip) for trip in plan.trips}
        self.left = Counter({entry.package: entry.quantity for entry in plan.unassigned})

    def move(self, move: HandMove, field: str) -> None:
        if move.package not in self._row_of:
            raise InputError(Fault(f"there is no package {move.package!r}", field=f"{field}.package"))
        for name, trip in (("from", move.from_), ("to", move.to)):
            if trip is not None and trip not in self.drafts:
                raise InputError(Fault(f"there is no trip {trip!r}", field=f"{field}.{name}"))
        if move.to and move.vehicle:
            raise InputError(
                Fault("give a trip as `to`, or a `vehicle` for a new one, not both", field=field)
            )
        target = self.drafts[move.to] if move.to else None
        if move.vehicle:
            target = Draft(str(self._last_id + 1), [], move.vehicle, move.unit, None, None, stops=[])
            self.drafts[target.label], self._last_id = target, self._last_id + 1
        units = self._lift(move, target, field)
        if target is None:
            self.left[move.package] += units
        else:
            self._put(move, target, units)

    def _lift(self, move: HandMove, target: Draft | None, field: str) -> int:
        """Take the units off, first those that wait, then from the latest trips; and return how many."""
        wanted, taken = move.quantity or self._problem.units, 0
        if move.from_ is None and target is not None:
            taken = min(wanted, self.left[move.package])
            self.left[move.package] -= taken
        sources = (
            [self.drafts[move.from_]]
            if move.from_
            else [d for d in self.drafts.values() if move.package in d.packages]
        )
        sources = [draft for draft in sources if draft is not target or move.stop]
        # A trip that has left is a source only if it is the only one, which the check then names.
        at_depot = [draft for draft in sources if draft.label not in self._gone]
        for draft in sorted(at_depot or ([] if taken else sources), key=lambda draft: -(draft.start or 0)):
            places = [at for at, name in enumerate(draft.packages) if name == move.package][: wanted - taken]
            for at in reversed(places):
                del draft.packages[at], (draft.stops or [])[at : at + 1]
            draft.edited, taken = draft.edited or bool(places), taken + len(places)
        if taken < (move.quantity or 0) or (not taken and move.from_):
            raise InputError(Fault(f"only {taken} units of {move.package!r} are there to move", field=field))
        return taken

    def _put(self, move: HandMove, target: Draft, units: int) -> None:
        target.edited = target.edited or bool(units)
        if not self._problem.roads:
            target.packages += [move.package] * units
            return
        # Odd numbers are the stops there are, and even ones the places between them.
        stops = 2 * np.unique(target.stops or [], return_inverse=True)[1] + 1
        number = self._best_stop(target, stops, move.package) if move.stop is None else 2 * move.stop - 2
        at = int(np.searchsorted(stops, number, side="right"))
        target.packages[at:at] = [move.package] * units
        target.stops = np.insert(stops, at, [number] * units).tolist()

    def _best_stop(self, target: Draft, stops: np.typing.NDArray[np.intp], package: str) -> int:
        """Where the tour is on time if it can be, and shortest. It may share a stop at its own location."""
        instance = by_row(self._problem, self._problem.exact)
        rows = np.array([self._row_of[name] for name in (*target.packages, package)])
        shared = np.unique(stops[instance.items.location[rows[:-1]] == instance.items.location[rows[-1]]])
        choices = [*shared.tolist(), *range(0, int(stops.max(initial=-1)) + 2, 2)]
        trip = np.repeat(np.arange(len(choices)), len(rows))
        numbers = np.concatenate([np.append(stops, choice) for choice in choices])
        start = int(self._problem.exact.time.down(target.start or 0))
        spans = Tours(instance, trip, numbers, np.tile(rows, len(choices))).spans()
        ratings = [
            (span.latest < span.release, span.latest < start, span.end(start), span.length) for span in spans
        ]
        return int(choices[ratings.index(min(ratings))])


def _draft(trip: Trip) -> Draft:
    draft = Draft(trip.id, list(trip.packages), trip.vehicle, trip.unit, trip.start, trip.end)
    if trip.stops:
        draft.packages = [name for stop in trip.stops for name in stop.packages]
        draft.stops = [number for number, stop in enumerate(trip.stops) for _ in stop.packages]
    return draft
