"""All that can happen to a day between two of its plans, as the problem and the warm start of the next."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from tripfold.model.errors import Fault, InputError
from tripfold.model.numbers import MAX_VALUE
from tripfold.model.plan import Changes, Outage, Plan, Trip
from tripfold.model.problem import Problem
from tripfold.model.revision import Events, Unit
from tripfold.model.schema import Vehicle, validated
from tripfold.planning.replanning.changes import last_trip_id
from tripfold.planning.replanning.kept import has_left, kept_at
from tripfold.planning.replanning.orders import bring_back, merge_orders


def revise(
    problem: Problem,
    plan: Plan,
    now: float,
    orders: Problem | None = None,
    remove: Iterable[str] = (),
    *,
    vehicles: Iterable[Vehicle | Mapping[str, Any]] = (),
    out_of_service: Iterable[Unit | Mapping[str, Any]] = (),
    in_service: Iterable[Unit | Mapping[str, Any]] = (),
    returned: Iterable[str] = (),
    locked: Iterable[str] = (),
    unlocked: Iterable[str] = (),
    lead_time: float = 0,
) -> tuple[Problem, Plan]:
    """The problem and the warm start to give `solve`, with the same `now`.

    `orders` and `remove` are as for `merge_orders`, and the keywords are the fields of `Events`.
    Locks and outages are part of the plan, so they last into later revisions.
    """
    listed = {"vehicles": vehicles, "out_of_service": out_of_service, "in_service": in_service}
    listed_ids = {"returned": returned, "locked": locked, "unlocked": unlocked}
    given: dict[str, Iterable[Any]] = {**listed, **listed_ids}
    events = validated(Events, {name: list(each) for name, each in given.items()} | {"lead_time": lead_time})
    kept_at(plan, now)
    fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}
    names = fleet | {vehicle.id: vehicle for vehicle in events.vehicles}
    notes = Changes(
        now=round(now, 6), departed=0, last_trip_id=last_trip_id(plan), lead_time=events.lead_time
    )
    notes.returned = list(dict.fromkeys(events.returned))
    update = {"trips": with_locks(plan.trips, events.locked, events.unlocked), "changes": notes}
    plan = plan.model_copy(update=update | {"out_of_service": _outages(plan, now, events, names)})
    past = kept_at(plan, now).past
    fleet |= {new.id: _from_now_on(fleet.get(new.id), new, past, now) for new in events.vehicles}
    problem = problem.replace(vehicles=tuple(fleet.values())) if events.vehicles else problem
    if events.returned:
        problem, plan = bring_back(problem, plan, now, events.returned)
    return merge_orders(problem, plan, now, orders, remove), plan


def with_locks(trips: list[Trip], locked: Iterable[str], unlocked: Iterable[str]) -> list[Trip]:
    wanted = dict.fromkeys(unlocked, False) | dict.fromkeys(locked, True)
    if unknown := sorted(wanted.keys() - {trip.id for trip in trips}):
        raise InputError(
            Fault(f"there is no trip {n!r}", field="locked" if wanted[n] else "unlocked") for n in unknown
        )
    return [replace(trip, locked=wanted[trip.id]) if trip.id in wanted else trip for trip in trips]


def _outages(plan: Plan, now: float, events: Events, fleet: dict[str, Vehicle]) -> list[Outage]:
    for field in ("out_of_service", "in_service"):
        for row, each in enumerate(getattr(events, field)):
            if each.vehicle not in fleet:
                cause = f"there is no vehicle {each.vehicle!r}; there are {', '.join(list(fleet)[:12])}"
                raise InputError(Fault(cause, field=f"{field}[{row}].vehicle"))
            if (each.unit or 1) > (units := fleet[each.vehicle].count):
                raise InputError(
                    Fault(f"{each.vehicle} has no unit past {units}", field=f"{field}[{row}].unit")
                )
    outages = list(plan.out_of_service)
    for back in events.in_service:
        whole = [o for o in outages if o.vehicle == back.vehicle and o.unit is None and back.unit]
        outages += [replace(o, unit=unit + 1) for o in whole for unit in range(fleet[o.vehicle].count)]
        outages = [
            o for o in outages if o.vehicle != back.vehicle or (back.unit and o.unit not in (None, back.unit))
        ]
    since = {(outage.vehicle, outage.unit): outage.since for outage in outages}
    since = {(out.vehicle, out.unit): round(now, 6) for out in events.out_of_service} | since
    return [Outage(vehicle, unit, minute) for (vehicle, unit), minute in since.items()]


def _from_now_on(old: Vehicle | None, new: Vehicle, past: list[Trip], now: float) -> Vehicle:
    """`new`, but with the old hours up to `now` if trips have left in them."""
    if old is None or not any(trip.vehicle == new.id and has_left(trip, now) for trip in past):
        return new
    if _until(old, now) == _until(new, now):
        return new
    before = _until(old, now)
    after = [(max(opens, now), closes) for opens, closes in new.working_hours if closes > now]
    if before and after and before[-1][1] == after[0][0]:
        after[0] = before.pop()[0], after[0][1]
    hours = [*before, *after]
    stated: dict[str, Any] = {"shifts": [[opens, min(closes, MAX_VALUE)] for opens, closes in hours]}
    if len(hours) == 1:
        stated = {"shift_start": hours[0][0], "shift_end": None if hours[0][1] == math.inf else hours[0][1]}
    rest = new.model_dump(exclude_defaults=True, exclude={"shifts", "shift_start", "shift_end"})
    return validated(Vehicle, rest | stated)


def _until(vehicle: Vehicle, now: float) -> list[tuple[float, float]]:
    return [(opens, min(closes, now)) for opens, closes in vehicle.working_hours if opens < now]
