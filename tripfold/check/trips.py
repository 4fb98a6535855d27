"""The rules of each trip, and of each unit's day."""

from collections.abc import Iterator

import numpy as np

from tripfold.check.fault import At, Load, OtherTrip, Piece, PlanFault, where
from tripfold.check.ledger import Ledger
from tripfold.model.fields import COUNT, DIMENSIONS
from tripfold.model.numbers import show

# Other programs print a load to six decimals.
_PRINTED = 5.1e-7


def loads(ledger: Ledger) -> Iterator[PlanFault]:
    exact, table = ledger.problem.exact, ledger.table
    for name in table.dimensions:
        steps = ledger.count if name == COUNT else ledger.total(exact.load(name))
        limit = exact.limit(name).take(ledger.vehicle)
        load = exact.loads[name].figures(steps)
        for t in where(steps > limit):
            most = ledger.problem.vehicles[ledger.vehicle[t]].limit(name)
            field = "max_packages" if name == COUNT else name if name in DIMENSIONS else "limits"
            has: list[Piece] = (
                [f"has {steps[t]} packages"] if name == COUNT else [f"has {name} ", Load(name, load[t])]
            )
            yield ledger.fault(t, field, *has, ", over the limit of ", Load(name, most or 0, limit=True))
        if name == COUNT:
            continue
        stated = ledger.stated(name) if name in DIMENSIONS else ledger.stated_load(name)
        for t in where(np.abs(load - stated) > _PRINTED + 1e-9 * load):
            yield ledger.fault(t, name, f"has {name} {show(load[t])}, not {show(stated[t])}")


def lengths(ledger: Ledger) -> Iterator[PlanFault]:
    length, stated = ledger.length, ledger.end - ledger.start
    blur = ledger.blur(ledger.end, ledger.count)
    for t in where(np.abs(stated - length) > blur):
        yield ledger.fault(t, "end", f"takes {show(length[t])} minutes, not {show(round(stated[t], 9))}")
    if not ledger.table.given("max_time").any():
        return
    longest = ledger.table.max_time[ledger.rows]
    for e in where((length - blur)[ledger.trip] > longest):
        cause = f"takes {show(length[ledger.trip[e]])} minutes; {ledger.id(e)} allows {show(longest[e])}"
        yield ledger.entry_fault(e, "max_time", cause)


def shifts(ledger: Ledger) -> Iterator[PlanFault]:
    start, end, changeover = ledger.start, ledger.end, ledger.turns.changeover_time
    opens, closes = np.empty(len(start)), np.empty(len(start))
    order = np.argsort(ledger.vehicle, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(ledger.vehicle[order])) + 1):
        hours = np.array(ledger.problem.vehicles[ledger.vehicle[own[0]]].working_hours)
        if len(hours) == 1:
            opens[own], closes[own] = hours[0]
            continue
        # The last shift to open by the time that work on the trip begins.
        begins = start[own] - changeover[own] + ledger.blur(start[own])
        shift = np.maximum(np.searchsorted(hours[:, 0], begins, side="right") - 1, 0)
        # One that begins in a break and would end in the next shift is early for that, not late for the last.
        following = np.minimum(shift + 1, len(hours) - 1)
        early = ledger.after(end[own], hours[shift, 1]) & (start[own] >= hours[shift, 1])
        opens[own], closes[own] = hours[np.where(early, following, shift)].T
    for t in where(ledger.after(opens + changeover, start)):
        if changeover[t] and start[t] >= opens[t]:
            cause = f", too early for its changeover of {show(changeover[t])} minutes in its shift from "
        else:
            cause = ", before its shift at "
        yield ledger.fault(t, "shift_start", "starts at ", At(start[t]), cause, At(opens[t]))
    for t in where(ledger.after(end, closes)):
        yield ledger.fault(t, "shift_end", "ends at ", At(end[t]), ", after its shift at ", At(closes[t]))


def windows(ledger: Ledger) -> Iterator[PlanFault]:
    table, rows = ledger.table, ledger.rows
    if not (table.given("release") | table.given("due")).any():
        return
    release, due = table.release[rows], table.due[rows]
    for e in where(ledger.after(release, ledger.start[ledger.trip])):
        yield ledger.entry_fault(
            e, "release", f"starts before {ledger.id(e)} is released at ", At(release[e])
        )
    verb = "delivers" if ledger.problem.roads else "ends"
    for e in where(ledger.after(ledger.delivered, due) & ~table.soft[rows]):
        yield ledger.entry_fault(e, "due", f"{verb} after {ledger.id(e)} is due at ", At(due[e]))


def turns(ledger: Ledger) -> Iterator[PlanFault]:
    unit, (previous, changeover, _) = ledger.unit, ledger.turns
    for t in where((unit < 1) | (unit > ledger.of_vehicle("count"))):
        yield ledger.fault(t, "unit", f"uses unit {unit[t]:.0f}, which does not exist")
    ready = (ledger.end + ledger.of_vehicle("turnaround"))[previous] + changeover
    for t in where((previous >= 0) & ledger.after(ready, ledger.start)):
        rest = f", with a changeover of {show(changeover[t])} minutes" if changeover[t] else ""
        yield ledger.fault(
            t, "turnaround", "starts before its unit is ready from ", OtherTrip(previous[t]), rest
        )
    most = ledger.of_vehicle("max_trips")
    if np.isfinite(most).any():
        made = np.ones(len(unit), np.int64)
        for t in np.lexsort((ledger.end, ledger.start)).tolist():
            made[t] += made[previous[t]] if previous[t] >= 0 else 0
        for t in where(made == most + 1):
            yield ledger.fault(t, "max_trips", f"is past the limit of {most[t]:.0f} trips for its unit")


def company(ledger: Ledger) -> Iterator[PlanFault]:
    if not (ledger.table.group.names or ledger.table.vehicles.names):
        return
    group, allowed = ledger.table.group.codes[ledger.rows], ledger.table.vehicles
    for t in where(np.minimum.reduceat(group, ledger.first) != np.maximum.reduceat(group, ledger.first)):
        yield ledger.fault(t, "group", "mixes groups")
    for e in where(allowed.codes[ledger.rows] >= 0):
        if ledger.problem.vehicles[ledger.vehicle[ledger.trip[e]]].id not in (allowed[ledger.rows[e]] or ()):
            yield ledger.entry_fault(e, "vehicles", f"may not carry {ledger.id(e)}")
