"""New orders merged into a day that is under way, and packages that come back."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.fields import PACKAGE_FIELDS
from tripfold.model.plan import Plan, returned_copy
from tripfold.model.problem import Problem
from tripfold.model.roads.joining import joined_roads
from tripfold.model.table import Labels, PackageTable
from tripfold.planning.replanning.kept import Kept, has_left, kept_at, units_of, waiting, why_fixed, with_ids


def merge_orders(
    problem: Problem, plan: Plan, now: float, orders: Problem | None = None, remove: Iterable[str] = ()
) -> Problem:
    """`problem` with the packages of `orders` and without those in `remove`; its vehicles stay.

    A new id is added, and a known one replaces its package. Of a package that has partly left, only
    the rest is removed. Raises InputError for a change to what has left by minute `now` of `plan`, or is
    on a locked trip. With routes, the new orders' locations are added; OSRM's legs for them are pending.
    """
    old, new, roads = problem.table, problem.table.take([]), problem.roads
    if orders is not None:
        roads, new = joined_roads(problem.roads, orders.roads, orders.table)
    kept, dropped = kept_at(plan, now), set(remove)
    if faults := list(islice(_refusals(old, new, dropped, kept, now), MOST_FAULTS)):
        raise InputError(faults)
    both, gone = PackageTable.joined([old, new]), units_of(kept.fixed)
    # A replaced package keeps its place in the order, and takes the later row.
    row_of, quantity = dict(zip(both.ids, range(len(both)), strict=True)), both.quantity.copy()
    for name in dropped & gone.keys():
        quantity[row_of[name]] = gone[name]
    rows = [row for name, row in row_of.items() if name not in dropped or name in gone]
    merged = problem.replace(table=replace(both, quantity=quantity).take(rows), roads=roads)
    waiting(merged, plan, now)
    return merged


def _refusals(
    old: PackageTable, new: PackageTable, dropped: set[str], kept: Kept, now: float
) -> Iterator[Fault]:
    row_of, gone = dict(zip(old.ids, range(len(old)), strict=True)), units_of(kept.fixed)
    at_depot = units_of(trip for trip in kept.fixed if not has_left(trip, now))
    for name in sorted(dropped):
        if name not in row_of:
            yield Fault(f"there is no package {name!r} to remove", field="remove")
        elif at_depot[name] or (gone[name] and gone[name] == old.quantity[row_of[name]]):
            yield Fault(f"package {name!r} {why_fixed(kept, now, name)}", field="remove")
    for row, name in enumerate(new.ids):
        if name in dropped:
            yield Fault(f"package {name!r} is both given and removed", field=f"packages[{row}].id")
        elif name in gone and name in row_of:
            for field in PACKAGE_FIELDS:
                if field != "quantity" and not _same(new.value(field, row), old.value(field, row_of[name])):
                    cause = f"package {name!r} {why_fixed(kept, now, name)}, so its {field} cannot change"
                    yield Fault(cause, field=f"packages[{row}].{field}")


def _same(new: object, old: object) -> bool:
    """A problem of format 1 has its figures to six decimals."""
    return new == old or (isinstance(new, float) and round(new, 6) == old)


def bring_back(problem: Problem, plan: Plan, now: float, returned: Iterable[str]) -> tuple[Problem, Plan]:
    """The problem and plan in which these packages wait again.

    The trip that took one out did carry it, so it keeps a copy called `ID (returned)`. All the units on
    a package's latest trip come back: at once if its unit is out of service, and else with the trip.
    """
    table, trips = problem.table, list(plan.trips)
    row_of = dict(zip(table.ids, range(len(table)), strict=True))
    broken = [any(outage.covers(trip) for outage in plan.out_of_service) for trip in trips]
    latest: dict[str, int] = {}
    for place in sorted(range(len(trips)), key=lambda at: (broken[at], trips[at].start)):
        if has_left(trips[place], now):
            latest |= dict.fromkeys(trips[place].packages, place)
    names = list(dict.fromkeys(returned))
    if faults := [_not_out(name, name in row_of) for name in names if name not in latest]:
        raise InputError(faults[:MOST_FAULTS])
    release, copies, units = table.release.copy(), [], []
    for name in names:
        trip = trips[latest[name]]
        copies.append(next(copy for n in count(1) if (copy := returned_copy(name, n)) not in row_of))
        units.append(trip.packages.count(name))
        trips[latest[name]] = with_ids(trip, {name: copies[-1]})
        # Its other units that have left did so before any such release, so then it holds for none.
        if not broken[latest[name]] and trip.end > now and units[-1] == table.quantity[row_of[name]]:
            release[row_of[name]] = trip.end
    rows = [row_of[name] for name in names]
    never = np.full(len(rows), np.inf)
    history = replace(table.take(rows), ids=copies, quantity=np.array(units, np.int64), due=never)
    history = replace(
        history,
        together=Labels.none(len(rows)),
        late_cost=np.nan * never,
        late_cost_per_minute=np.nan * never,
    )
    table = replace(
        table, release=release, together=_parted(table, rows, units_of(t for t in trips if has_left(t, now)))
    )
    return problem.replace(table=PackageTable.joined([table, history])), plan.model_copy(
        update={"trips": trips}
    )


def _not_out(name: str, known: bool) -> Fault:
    cause = (
        f"package {name!r} has not left, so it cannot come back" if known else f"there is no package {name!r}"
    )
    return Fault(cause, field="returned")


def _parted(table: PackageTable, returned: list[int], delivered: Counter[str]) -> Labels[str]:
    """The `together` labels, which no longer tie what has been delivered to what has come back."""
    codes = table.together.codes
    was_delivered = np.array([name in delivered for name in table.ids], np.bool_)
    return Labels(
        np.where(was_delivered & np.isin(codes, codes[returned]), np.int32(-1), codes), table.together.names
    )
