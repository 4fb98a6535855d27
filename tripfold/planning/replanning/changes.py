"""How a new plan relates to the one that it replaces: which trips are the same, and what has moved."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from tripfold.model.plan import Changes, Move, Place, Plan, Trip, Unassigned
from tripfold.model.problem import Problem

_Where = tuple[str, int, float] | None
# Of the old trips that carried a package, only so many are looked at: it may have thousands of units.
_MOST_CANDIDATES = 16


def last_trip_id(plan: Plan) -> int:
    """The highest number that any trip of the day has had."""
    numbers = [int(trip.id) for trip in plan.trips if trip.id.isdecimal() and len(trip.id) < 18]
    return max([plan.changes.last_trip_id if plan.changes else 0, len(plan.trips), *numbers])


def in_order(problem: Problem, trips: list[Trip]) -> list[Trip]:
    number = {vehicle.id: place for place, vehicle in enumerate(problem.vehicles)}
    return sorted(trips, key=lambda trip: (number[trip.vehicle], trip.unit, trip.start, trip.end))


def keep_ids(old: Plan, ahead: list[Trip], new: list[Trip]) -> int:
    """Give each `new` trip the id of the trip in `ahead` that it carries on, or one that is not used yet.

    A trip carries on another that had at least half of its units, or half of whose units it has.
    Returns the new `last_trip_id`.
    """
    last = last_trip_id(old)
    heir: dict[int, int] = {}
    taken: set[int] = set()
    for *_, later, earlier in sorted(_likenesses(ahead, new)):
        if later not in heir and earlier not in taken:
            heir[later] = earlier
            taken.add(earlier)
    for place, trip in enumerate(new):
        trip.id = ahead[heir[place]].id if place in heir else ""
        if not trip.id:
            trip.id = str(last := last + 1)
    return last


def _likenesses(ahead: list[Trip], new: list[Trip]) -> Iterator[tuple[int, bool, float, int, int]]:
    """Pairs of a new and an old trip, behind a key by which the likeliest sort first."""
    loads = [Counter(trip.packages) for trip in ahead]
    carriers: dict[object, list[int]] = defaultdict(list)
    for earlier, trip in enumerate(ahead):
        for name in loads[earlier]:
            for key in _keys(name, trip):
                carriers[key].append(earlier)
    for later, trip in enumerate(new):
        load = Counter(trip.packages)
        keys = [key for name in load for key in _keys(name, trip)]
        for earlier in {each for key in keys for each in carriers.get(key, [])[:_MOST_CANDIDATES]}:
            other, shared = ahead[earlier], (load & loads[earlier]).total()
            if 2 * shared >= min(len(trip.packages), len(other.packages)):
                elsewhere = (trip.vehicle, trip.unit) != (other.vehicle, other.unit)
                yield -shared, elsewhere, abs(trip.start - other.start), later, earlier


def _keys(name: str, trip: Trip) -> tuple[object, ...]:
    return name, (name, trip.vehicle, trip.unit), (name, trip.vehicle, trip.unit, trip.start)


def changes(ids: list[str], old: Plan, trips: list[Trip], unassigned: list[Unassigned]) -> Changes:
    """What was added, removed and moved. `ids` are the packages of the new problem, in order."""
    before, after = _places(old.trips, old.unassigned), _places(trips, unassigned)
    moved = []
    for name in ids:
        if name in before and name in after and before[name] != after[name]:
            was, goes = Counter(before[name]), Counter(after[name])
            # Units that a changed quantity added or took away pair with nothing.
            pairs = Counter(zip((was - goes).elements(), (goes - was).elements(), strict=False))
            moved += [Move(name, units, _place(a), _place(b)) for (a, b), units in pairs.items()]
    return Changes.model_construct(
        now=0.0,
        departed=0,
        added=[name for name in ids if name in after and name not in before],
        removed=[name for name in before if name not in after],
        moved=moved,
    )


def _places(trips: list[Trip], unassigned: list[Unassigned]) -> dict[str, list[_Where]]:
    places: dict[str, list[_Where]] = defaultdict(list)
    for trip in trips:
        where = (trip.vehicle, trip.unit, round(trip.start, 9))
        for name in trip.packages:
            places[name].append(where)
    for left in unassigned:
        places[left.package] += [None] * left.quantity
    return places


def _place(where: _Where) -> Place | None:
    return None if where is None else Place(*where)
