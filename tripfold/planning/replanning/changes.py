"""How a new plan relates to the one that it replaces: which trips are the same, and what has moved."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from tripfold.model.plan import Changes, Move, Place, Plan, Trip

_Where = tuple[str, int, float] | None
# Of the old trips that carried a package, only so many are looked at: it may have thousands of units.
_MOST_CANDIDATES = 16


def keep_ids(old: Plan, ahead: list[Trip], new: list[Trip]) -> int:
    """Give each `new` trip the id of the trip in `ahead` that it carries on, or one that is not used yet.

    A trip carries on another that had at least half of its units, or half of whose units it has.
    Returns the highest number that any trip of the day has had.
    """
    numbers = [int(trip.id) for trip in old.trips if trip.id.isdecimal() and len(trip.id) < 18]
    last = max([old.changes.last_trip_id if old.changes else 0, len(old.trips), *numbers])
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


def changes(ids: list[str], old: Plan, new: Plan, now: float, departed: int, last_trip_id: int) -> Changes:
    """`ids` are the packages of the new problem, in order."""
    before, after = _places(old), _places(new)
    moved = []
    for name in ids:
        if name in before and name in after and before[name] != after[name]:
            was, goes = Counter(before[name]), Counter(after[name])
            # Units that a changed quantity added or took away pair with nothing.
            pairs = Counter(zip((was - goes).elements(), (goes - was).elements(), strict=False))
            moved += [Move(name, units, _place(a), _place(b)) for (a, b), units in pairs.items()]
    return Changes.model_construct(
        now=now,
        departed=departed,
        added=[name for name in ids if name in after and name not in before],
        removed=[name for name in before if name not in after],
        moved=moved,
        last_trip_id=last_trip_id,
    )


def _places(plan: Plan) -> dict[str, list[_Where]]:
    places: dict[str, list[_Where]] = defaultdict(list)
    for trip in plan.trips:
        where = (trip.vehicle, trip.unit, round(trip.start, 9))
        for name in trip.packages:
            places[name].append(where)
    for left in plan.unassigned:
        places[left.package] += [None] * left.quantity
    return places


def _place(where: _Where) -> Place | None:
    return None if where is None else Place(*where)
