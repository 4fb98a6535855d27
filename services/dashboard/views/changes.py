"""What a revision did, as rows: packages that went the same way share one."""

from collections import Counter, defaultdict
from typing import Literal, NamedTuple

from services.dashboard.views.plan_view import PlanView
from tripfold.display.shown import units_words
from tripfold.model.plan import Move, Place, is_returned_copy


class Change(NamedTuple):
    """A trip that is `shifted` has its packages still, at another time or on another vehicle.

    Packages that are `dropped` had a trip, and now stay behind.
    `old_trip` is the id of the trip at `before`, and `trip` the index of the one at `after`.
    """

    kind: Literal["added", "returned", "removed", "dropped", "moved", "shifted"]
    packages: list[str]
    before: Place | None = None
    after: Place | None = None
    old_trip: str | None = None
    trip: int | None = None


def changes_of(view: PlanView, earlier: PlanView | None) -> list[Change]:
    """The news first. `earlier` is the plan that was revised, if it is at hand."""
    changes = view.plan.changes
    if changes is None:
        return []
    back = set(changes.returned)
    added = [name for name in changes.added if not is_returned_copy(name)]
    ways: dict[tuple[object, object], list[Move]] = defaultdict(list)
    for move in changes.moved:
        if move.package not in back:
            ways[_key(move.before), _key(move.after)].append(move)
    moved = [_moved(moves, view, earlier) for moves in ways.values()]
    return [
        *(Change("added", [name]) for name in added),
        *(Change("returned", [name]) for name in changes.returned),
        *(Change("removed", [name]) for name in changes.removed),
        *sorted(moved, key=lambda change: (change.after is not None, change.kind == "shifted")),
    ]


class Locks(NamedTuple):
    """The ids of the trips that a revision has locked, and of those that it has unlocked."""

    locked: list[str]
    unlocked: list[str]


def locks_of(view: PlanView, earlier: PlanView | None) -> Locks:
    if earlier is None:
        return Locks([], [])
    before = {trip.id for trip in earlier.plan.trips if trip.locked}
    changed = [
        trip for trip in view.plan.trips if trip.locked != (trip.id in before) and not view.has_left(trip)
    ]
    return Locks([t.id for t in changed if t.locked], [t.id for t in changed if not t.locked])


def tally_of(changes: list[Change]) -> Counter[str]:
    """Packages by kind of change; but of those that are `shifted`, the trips."""
    tally: Counter[str] = Counter()
    for change in changes:
        tally[change.kind] += 1 if change.kind == "shifted" else len(change.packages)
    return tally


def _key(place: Place | None) -> object:
    return place and (place.vehicle, place.unit, place.start)


def _moved(moves: list[Move], view: PlanView, earlier: PlanView | None) -> Change:
    before, after = moves[0].before, moves[0].after
    old = earlier.trip_at(before) if earlier and before else None
    old_trip = earlier.plan.trips[old].id if earlier and old is not None else None
    trip = view.trip_at(after) if after else None
    same = trip is not None and view.plan.trips[trip].id == old_trip
    packages = [units_words(move.package, move.quantity) for move in moves]
    return Change(
        "shifted" if same else "moved" if after else "dropped", packages, before, after, old_trip, trip
    )
