"""Completes the trips of an edited plan with their figures and times, and has the result checked."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tripfold import display
from tripfold.check import verify
from tripfold.check.fault import Load, PlanFault
from tripfold.check.ledger import Ledger
from tripfold.display.loads import Measure
from tripfold.display.text import printable
from tripfold.model.exact.figures import Exact
from tripfold.model.fields import SIZE, WEIGHT
from tripfold.model.numbers import NOISE, Ints
from tripfold.model.plan import NO_ROOM, Outage, Plan, Trip, Unassigned, gap_of
from tripfold.model.problem import Problem
from tripfold.planning.legs import with_legs
from tripfold.planning.placing import PRINTED, Placed, place
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.conversion.decoding import Manifest, add_stops, printed
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.conversion.rows import by_row
from tripfold.solvers.core.timing import spans
from tripfold.solvers.core.tours import Tours


@dataclass
class Draft:
    """A trip as the file has it: packages, and whatever else was stated. `label` becomes its id.

    With routes, `packages` are in the order of delivery. `stops` may number each one's stop.
    """

    label: str
    packages: list[str]
    vehicle: str | None
    unit: int | None
    start: float | None
    end: float | None
    edited: bool = False
    stops: list[int] | None = None


@dataclass(frozen=True)
class Score:
    plan: Plan
    faults: list[str]  # each rule that the plan breaks; none for a valid plan
    warnings: list[str]


def score(
    problem: Problem,
    drafts: Sequence[Draft],
    left: Sequence[tuple[str, int | None]],
    warn: Callable[[str], None],
    now: float = 0,
    outages: Sequence[Outage] = (),
) -> tuple[Plan, list[str]]:
    """The plan, and its faults. `left` has what stays behind, with how many units or None for all.

    No trip is retimed from or to before `now`, or put on a unit that is out of service.
    """
    problem = with_legs(problem)
    table, fleet = problem.table, {vehicle.id for vehicle in problem.vehicles}
    row_of = dict(zip(table.ids, range(len(table)), strict=True))
    faults, known = [], []
    for draft in drafts:
        unknown = dict.fromkeys(name for name in draft.packages if name not in row_of)
        faults += [f"trip {draft.label} carries the unknown package {name}" for name in unknown]
        if names := [name for name in draft.packages if name in row_of]:
            known.append(replace(draft, packages=names, stops=None if unknown else draft.stops))
        elif not unknown:
            warn(f"trip {draft.label} is empty, and was left out")
    behind: Counter[int] = Counter()
    for name, units in left:
        if name in row_of:
            behind[row_of[name]] += int(table.quantity[row_of[name]]) if units is None else units
        else:
            faults.append(f"the unknown package {name} is listed as unassigned")
    for draft in known:
        if draft.vehicle is not None and draft.vehicle not in fleet:
            faults.append(f"trip {draft.label} uses the unknown vehicle {draft.vehicle}")
            draft.vehicle = draft.unit = None
    rows = np.array([row_of[name] for draft in known for name in draft.packages], np.int64)
    plan = _plan(problem, _trips(problem, known, rows, warn, now, outages), +behind)
    broken = verify.faults(problem, plan)
    faults += worded(problem, plan, broken)
    if any(fault.field in ("shift_start", "release", "turnaround") for fault in broken):
        warn("starts are checked as written; clear a trip's start to have it placed as early as it can go")
    if not faults:
        _add_bound(plan, problem, np.bincount(rows, minlength=len(table)))
    return plan, [printable(fault) for fault in faults]


def worded(problem: Problem, plan: Plan, faults: Iterable[PlanFault]) -> list[str]:
    """With trips called by their ids, times as on a clock, and loads in the units of the user's file."""

    def load(piece: Load) -> str:
        measure = Measure.of(piece.dimension, problem.table)
        unit = f" {measure.unit}" if piece.limit and piece.dimension in (SIZE, WEIGHT) else ""
        return display.exact(measure.own(piece.figure)) + unit

    def clock(minutes: float) -> str:
        # Legs come to fractions of a second, which nobody drives by.
        shown = math.ceil(round(minutes * 60, 6)) / 60 if problem.roads else minutes
        return display.clock(shown, problem.day, exact=True)

    return [fault.words(lambda at: plan.trips[at].id, clock, load) for fault in faults]


def _trips(
    problem: Problem,
    drafts: list[Draft],
    rows: Ints,
    warn: Callable[[str], None],
    now: float,
    outages: Sequence[Outage],
) -> list[Trip]:
    exact, starts = _with_starts(problem, drafts)
    instance = by_row(problem, exact)
    count = np.array([len(draft.packages) for draft in drafts], np.int64)
    trip = np.repeat(np.arange(len(drafts)), count)
    tours = Tours(instance, trip, _stops(problem, drafts, rows), rows) if problem.roads else None
    timed = tours.spans() if tours else spans(instance, trip, rows, len(drafts))
    number = {vehicle.id: index for index, vehicle in enumerate(problem.vehicles)}
    placed, earliest = [], int(exact.time.up(now))
    for draft, own, span, start in zip(drafts, np.split(rows, np.cumsum(count)), timed, starts, strict=False):
        end = None if start is None or draft.end is None else exact.time.figure(span.end(start))
        stale = draft.edited or (end is not None and abs(end - (draft.end or 0)) > PRINTED + NOISE * end)
        if start is not None and round(draft.start or 0, 6) < round(now, 6):
            span = span._replace(release=max(span.release, start), latest=min(span.latest, start))
        else:
            span = span._replace(release=max(span.release, earliest))
        unit = None if draft.unit is None else draft.unit - 1
        placed.append(Placed(draft.label, own, span, number.get(draft.vehicle or ""), unit, start, stale))
    place(instance, list(number), placed, outages, warn)
    columns = np.array([(t.vehicle, t.unit, t.start, t.span.end(t.start)) for t in placed], np.int64).reshape(
        -1, 4
    )
    manifest = Manifest._make([*columns.T, count, rows])
    trips = printed(problem, exact, manifest)[:]
    if tours:
        add_stops(problem, exact, trips, tours, manifest.start, tours.stop_of)
    for made, draft in zip(trips, drafts, strict=True):
        made.id = draft.label
    return trips


def _with_starts(problem: Problem, drafts: list[Draft]) -> tuple[Exact, list[int | None]]:
    """The problem's figures in a tick that the stated starts fall on, and those starts."""
    exact, stated = problem.exact, np.array([draft.start or 0 for draft in drafts], np.float64)
    # A start that is a tick, as printed, means that tick.
    nearest = exact.time.figures(exact.time.down(stated + float(exact.time.step) / 2))
    off = np.abs(nearest - stated) > PRINTED * 0.51
    stated = np.where(off, np.round(stated, 6), nearest)
    if off.any():
        exact = Exact(
            problem.table, problem.vehicles, problem.changeovers, problem.roads, stated[off].tolist()
        )
    ticks = exact.time.up(stated).tolist()
    return exact, [None if draft.start is None else start for draft, start in zip(drafts, ticks, strict=True)]


def _stops(problem: Problem, drafts: list[Draft], rows: Ints) -> Ints:
    """A rising number for each unit's stop. Neighbours at one location share it, unless one would wait."""
    table = problem.table
    stated = np.array([n for d in drafts for n in d.stops or [-1] * len(d.packages)], np.int64)
    apart = np.where(stated < 0, np.diff(table.opens[rows], prepend=0) > 0, np.diff(stated, prepend=0) != 0)
    return np.cumsum(apart | (np.diff(table.location.codes[rows], prepend=-1) != 0))


def _plan(problem: Problem, trips: list[Trip], behind: Counter[int]) -> Plan:
    unassigned = []
    encoding = Encoding(problem) if behind else None
    for row, units in behind.items():
        # What the file says of why a package stays is not trusted.
        reason, detail = encoding.why(row) if encoding else (NO_ROOM, "")
        detail = "is on no trip of this plan" if reason == NO_ROOM else detail
        unassigned.append(Unassigned(problem.table.ids[row], units, reason, detail))
    return Plan(
        algorithm="given",
        objective=problem.objective,
        lower_bound=0,
        gap=1 if trips else 0,
        optimal=False,
        stop_reason="completed",
        seed=0,
        seconds=0,
        trips=trips,
        unassigned=unassigned,
        **Ledger(problem, trips).figures(),
    )


def _add_bound(plan: Plan, problem: Problem, carried: Ints) -> None:
    """The area bound of the units that a valid plan carries."""
    instance = Encoding(
        problem.replace(table=replace(problem.table, quantity=carried), validate=False)
    ).instance
    reached: float = getattr(plan, problem.objective)
    bound = float(area_bound(instance) * instance.objective_step)
    plan.lower_bound = reached if abs(bound - reached) <= NOISE * reached else bound
    plan.gap = gap_of(reached, plan.lower_bound)
    plan.optimal = not plan.gap and all(entry.reason != NO_ROOM for entry in plan.unassigned)
