"""How a revision differs from the plan before it: package by package, and what the moves gained."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from services.cli.views.long_lists import first, listing
from services.cli.views.terminal import Cell, text
from tripfold import display
from tripfold.display import counted, totals

if TYPE_CHECKING:
    from tripfold.display.shown import ShownPlan
    from tripfold.model.plan import Changes, Place, Plan, Trip

BEHIND = "unassigned"


class _Places:
    """Words for where a package is. Without the problem there are no dates, and every unit has its number."""

    def __init__(self, plan: Plan, shown: ShownPlan | None, earlier: Plan | None) -> None:
        self._shown = shown
        self.clock = shown.clock if shown else display.clock
        self._now, self._before = _trip_ids(plan), _trip_ids(earlier) if earlier else {}

    def before(self, at: Place | None) -> str:
        return BEHIND if at is None else self._words(at, self._before.get(_key(at)))

    def now(self, at: Place | Trip | None) -> str:
        return BEHIND if at is None else self._words(at, self._now.get(_key(at)))

    def _words(self, at: Place | Trip, trip: str | None) -> str:
        unit = self._shown.unit_name(at.vehicle, at.unit) if self._shown else f"{at.vehicle} #{at.unit}"
        return f"{f'trip {trip}, ' if trip else ''}{unit} at {self.clock(at.start)}"


def _key(at: Place | Trip) -> tuple[str, int, float]:
    return at.vehicle, at.unit, round(at.start, 6)


def _trip_ids(plan: Plan) -> dict[tuple[str, int, float], str]:
    return {_key(trip): trip.id for trip in plan.trips}


def block(
    plan: Plan, changes: Changes, shown: ShownPlan | None, earlier: Plan | None, full: bool
) -> RenderableType:
    """`earlier` gives the ids of the trips that packages have come from."""
    places = _Places(plan, shown, earlier)
    tally = [
        f"{counted(changes.departed, 'trip')} had left",
        f"{counted(len(changes.added), 'package')} added",
        f"{len(changes.removed):,} removed",
        *([f"{len(changes.returned):,} returned"] if changes.returned else []),
        f"{len({move.package for move in changes.moved}):,} moved",
    ]
    when = f" at {places.clock(changes.now)}" if changes.now else ""
    title = text(f"Changes{when}: ", "bold") + text(", ".join(tally), "not bold")
    rows = list(_rows(plan, changes, places))
    parts = [
        listing(title, ["Package~", ">Units", "Before~", "Now~"], first(rows, full), len(rows), "change")
    ]
    if changes.gain:
        gain = display.money(changes.gain) if plan.objective == "cost" else display.duration(changes.gain)
        parts.append(text(f"The moves saved {gain}, against only fitting the orders in.", "green"))
    if changes.lead_time:
        opens = places.clock(changes.now + changes.lead_time)
        parts.append(text(f"No trip was started or changed before {opens}, so that loading can finish."))
    return Group(*parts)


def _rows(plan: Plan, changes: Changes, places: _Places) -> Iterator[list[Cell]]:
    waiting = dict.fromkeys(changes.added, "new") | dict.fromkeys(changes.returned, "returned")
    units: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for trip in plan.trips:
        for package in filter(waiting.__contains__, trip.packages):
            units[package][places.now(trip)] += 1
    for left in plan.unassigned:
        units[left.package][BEHIND] += left.quantity
    for package, before in waiting.items():
        for place, count in units[package].items():
            yield [package, f"{count:,}", text(before, "cyan"), _marked(place)]
    for move in changes.moved:
        if move.package not in waiting:
            yield [
                move.package,
                f"{move.quantity:,}",
                places.before(move.before),
                _marked(places.now(move.after)),
            ]
    for package in changes.removed:
        yield [package, "", "", text("removed", "dim")]


def _marked(place: str) -> Cell:
    return text(place, "yellow" if place == BEHIND else "")


def effect(plan: Plan, time_change: float, cost_change: float) -> str:
    """What an edit does to the plan's figures: `takes 25 min more and costs 4.50 less`."""
    time = f"takes {_more_or_less(time_change, display.duration(abs(time_change)), 'as long as before')}"
    if not totals.has_cost(plan):
        return time
    return f"{time} and costs {_more_or_less(cost_change, display.money(abs(cost_change)), 'the same')}"


def _more_or_less(change: float, size: str, same: str) -> str:
    return f"{size} {'more' if change > 0 else 'less'}" if change else same
