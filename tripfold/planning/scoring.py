"""Completes the trips of an edited plan with their figures and times, and has the result checked."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tripfold.check.verify import plan_faults
from tripfold.display.text import listed, printable
from tripfold.files.report import Notes
from tripfold.model.numbers import NEVER, from_micro, to_micro
from tripfold.model.plan import NO_ROOM, Plan, Trip, Unassigned, gap_of
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle


@dataclass
class Draft:
    """A trip as the file has it: packages, and whatever else was stated."""

    label: str
    packages: list[str]
    vehicle: str | None
    unit: int | None
    start: float | None
    end: float | None
    edited: bool = False


@dataclass(frozen=True)
class Score:
    plan: Plan
    faults: list[str]  # each rule that the plan breaks; none for a valid plan
    warnings: list[str]


class _Load:
    """A draft's true figures, in millionths."""

    def __init__(self, draft: Draft, rows: list[int], problem: Problem) -> None:
        table, index = problem.table, np.array(rows)
        self.draft, self.rows = draft, rows
        self.size, self.weight = sum(table.size[index].tolist()), sum(table.weight[index].tolist())
        self.length = int(table.time[index].max()) + sum(table.service[index].tolist())
        self.release, self.due = int(table.release[index].max()), int(table.due[index].min())
        self.allowed = [
            table.vehicles.names[code] for code in set(table.vehicles.codes[index].tolist()) - {-1}
        ]
        self.stated = None if draft.start is None else to_micro(draft.start)
        self.start = self.stated or 0
        self.stale = draft.edited or (
            draft.end is not None and to_micro(draft.end) != self.start + self.length
        )

    def fits(self, vehicle: Vehicle) -> bool:
        loads = (
            (self.size, vehicle.size),
            (self.weight, vehicle.weight),
            (to_micro(len(self.rows)), vehicle.max_packages),
        )
        within = all(limit is None or load <= to_micro(limit) for load, limit in loads)
        return within and all(vehicle.id in names for names in self.allowed)


def score(
    problem: Problem, drafts: Sequence[Draft], left: Sequence[tuple[str, int | None]], notes: Notes
) -> Score:
    """`left` has the packages that stay behind, with how many units or None for all."""
    table = problem.table
    row_of = dict(zip(table.ids, range(len(table)), strict=True))
    faults, loads = [], []
    for draft in drafts:
        unknown = dict.fromkeys(name for name in draft.packages if name not in row_of)
        faults += [f"trip {draft.label} carries the unknown package {name}" for name in unknown]
        if rows := [row_of[name] for name in draft.packages if name in row_of]:
            loads.append(_Load(draft, rows, problem))
        elif not unknown:
            notes.warn(f"trip {draft.label} is empty, and was left out")
    behind: Counter[int] = Counter()
    for name, units in left:
        if name in row_of:
            behind[row_of[name]] += int(table.quantity[row_of[name]]) if units is None else units
        else:
            faults.append(f"the unknown package {name} is listed as unassigned")
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    for draft in (load.draft for load in loads):
        if draft.vehicle is not None and draft.vehicle not in fleet:
            faults.append(f"trip {draft.label} uses the unknown vehicle {draft.vehicle}")
            draft.vehicle = draft.unit = None
    _schedule(loads, fleet, notes)
    plan = _plan(problem, loads, +behind)
    # The check counts trips from 1; the user knows them by the file's numbers.
    for fault in plan_faults(problem, plan):
        faults.append(
            re.sub(r"(?:^|(?<=from ))trip (\d+)", lambda n: f"trip {loads[int(n[1]) - 1].draft.label}", fault)
        )
    if any("starts" in fault for fault in faults):
        notes.warn(
            "starts are checked as written; clear a trip's start to have it placed as early as it can go"
        )
    if not faults:
        _add_bound(plan, problem, loads)
    return Score(plan, [printable(fault) for fault in faults], notes.report.warnings)


def _schedule(loads: list[_Load], fleet: dict[str, Vehicle], notes: Notes) -> None:
    """Give each trip a unit and a start, keeping what the file states unless it is out of date."""
    turns: dict[tuple[str, int], list[_Load]] = defaultdict(list)
    ready: dict[str, dict[int, int]] = {name: {} for name in fleet}
    for load in loads:
        if load.draft.vehicle is None and len(fleet) == 1:
            load.draft.vehicle = next(iter(fleet))
        if load.draft.unit is None and load.draft.vehicle and fleet[load.draft.vehicle].count == 1:
            load.draft.unit = 1
    loose = [load.draft.label for load in loads if load.draft.vehicle is None]
    if loose:
        notes.warn(f"trip {listed(loose)} names no vehicle, so one that can carry it was chosen")
    # Trips that name their unit come first, so that the others find the gaps that are left.
    for load in sorted(loads, key=lambda t: (t.draft.unit is None, t.stated is None, t.stated or 0)):
        draft = load.draft
        if draft.vehicle is None or draft.unit is None:
            draft.vehicle, draft.unit = _first_free(load, fleet, ready)
        vehicle, units = fleet[draft.vehicle], ready[draft.vehicle]
        start = max(units.get(draft.unit, to_micro(vehicle.shift_start)), load.release, load.stated or 0)
        units[draft.unit] = start + load.length + to_micro(vehicle.turnaround)
        turns[draft.vehicle, draft.unit].append(load)
    moved = []
    for (name, _), own in turns.items():
        if any(load.stale or load.stated is None for load in own):
            _retime(own, fleet[name])
            moved += [load.draft.label for load in own if load.stated not in (None, load.start)]
    if moved:
        notes.warn(f"trip {listed(moved)} got a new start, as the trips of its vehicle have changed")


def _first_free(load: _Load, fleet: dict[str, Vehicle], ready: dict[str, dict[int, int]]) -> tuple[str, int]:
    def choice(vehicle: Vehicle) -> tuple[bool, bool, int, str, int]:
        units = ready[vehicle.id]
        free = [(time, unit) for unit, time in units.items()]
        if len(units) < vehicle.count:
            free.append(
                (to_micro(vehicle.shift_start), next(n for n in range(1, len(units) + 2) if n not in units))
            )
        time, unit = min(free)
        end = max(time, load.release) + load.length
        return not load.fits(vehicle), end > min(load.due, _closes(vehicle)), end, vehicle.id, unit

    named = [fleet[load.draft.vehicle]] if load.draft.vehicle else fleet.values()
    return min(map(choice, named))[3:]


def _closes(vehicle: Vehicle) -> int:
    return NEVER if vehicle.shift_end is None else to_micro(vehicle.shift_end)


def _retime(loads: list[_Load], vehicle: Vehicle) -> None:
    """Time one unit's trips in the first way that is on time: as stated, else without waiting."""

    def on_time(order: list[_Load], wait: bool) -> bool:
        free = to_micro(vehicle.shift_start)
        for load in order:
            load.start = max(free, load.release, (load.stated or 0) if wait else 0)
            free = load.start + load.length + to_micro(vehicle.turnaround)
        return all(load.start + load.length <= min(load.due, _closes(vehicle)) for load in order)

    ways = [(loads, True), (loads, False)]
    if any(load.stated is None for load in loads):  # then the order is ours to choose
        ways += [
            (sorted(loads, key=lambda t: t.due), False),
            (sorted(loads, key=lambda t: (t.release, t.due)), False),
        ]
    if not any(on_time(*way) for way in ways):
        on_time(loads, False)


def _plan(problem: Problem, loads: list[_Load], behind: Counter[int]) -> Plan:
    ids = problem.table.ids
    trips = [
        Trip(
            load.draft.vehicle or "",
            load.draft.unit or 0,
            start=from_micro(load.start),
            end=from_micro(load.start + load.length),
            size=from_micro(load.size),
            weight=from_micro(load.weight),
            packages=[ids[row] for row in load.rows],
        )
        for load in loads
    ]
    proved = _proved_reasons(problem) if behind else {}
    unassigned = [
        Unassigned(ids[row], units, *proved.get(ids[row], (NO_ROOM, "is on no trip of this plan")))
        for row, units in behind.items()
    ]
    return Plan(
        algorithm="given",
        objective=problem.objective,
        total_time=from_micro(sum(load.length for load in loads)),
        makespan=max((trip.end for trip in trips), default=0),
        lower_bound=0,
        gap=1 if trips else 0,
        optimal=False,
        stop_reason="completed",
        seed=0,
        seconds=0,
        trips=trips,
        unassigned=unassigned,
    )


def _proved_reasons(problem: Problem) -> dict[str, tuple[str, str]]:
    """Why each package that provably cannot go cannot. What the file says of this is not trusted."""
    from tripfold.solvers.core.encoding import Encoding
    from tripfold.solvers.core.schedule import Schedule

    encoding = Encoding(problem)
    one_trip, none = np.zeros(len(encoding.instance), np.int32), np.zeros(0, np.int32)
    left = encoding.unassigned(Schedule(one_trip, none, none, np.zeros(0, np.int64)))
    return {entry.package: (entry.reason, entry.detail) for entry in left}


def _add_bound(plan: Plan, problem: Problem, loads: list[_Load]) -> None:
    """The area bound of the units that a valid plan carries."""
    from tripfold.solvers.core.area import area_bound
    from tripfold.solvers.core.encoding import Encoding

    carried = np.bincount(
        np.array([row for load in loads for row in load.rows], np.int64), minlength=len(problem.table)
    )
    instance = Encoding(
        Problem(replace(problem.table, quantity=carried), problem.vehicles, problem.objective)
    ).instance
    bound, reached = area_bound(instance) * instance.tick, to_micro(getattr(plan, problem.objective))
    plan.lower_bound, plan.gap = from_micro(bound), gap_of(reached, bound)
    plan.optimal = bound == reached and all(entry.reason != NO_ROOM for entry in plan.unassigned)
