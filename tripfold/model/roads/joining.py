"""The roads of a problem that gains new orders."""

from dataclasses import replace

from tripfold.model.errors import Fault, InputError
from tripfold.model.roads.legs import Roads
from tripfold.model.schema import Location
from tripfold.model.table import Labels, PackageTable


def joined_roads(
    old: Roads | None, new: Roads | None, orders: PackageTable
) -> tuple[Roads | None, PackageTable]:
    """`old` with the locations that `orders` need of `new`, and `orders` in its terms.

    A location whose id is taken by another place gets a new id. A matrix is replaced by that of `new`,
    if that covers every location. OSRM's legs stay, and those of the new locations are pending.
    """
    if old is None or new is None:
        return old, orders
    known, names = {location.id: location for location in old.locations}, []
    by_place = {_place(location): location.id for location in old.locations}
    for name in orders.location.names:
        location = new.locations[new.number[name]]
        if name in known and any(_place(known[name])) and any(_place(location)):
            while name in known and _place(known[name]) != _place(location):
                name = by_place.get(_place(location), f"{name}'")
        known.setdefault(name, location.model_copy(update={"id": name}))
        names.append(name)
    orders = replace(orders, location=Labels(orders.location.codes, names))
    if len(known) == len(old.locations):
        return old, orders
    if old.source != "matrix":
        return replace(old, locations=tuple(known.values())), orders
    if new.minutes is None or not known.keys() <= new.number.keys():
        lacking = next(name for name in known if name not in old.number)
        cause = f"the matrix has no legs for the new location {lacking!r}; give one that covers all locations"
        raise InputError(Fault(cause, field="travel"))
    return replace(new, depot=old.depot), orders


def _place(location: Location) -> tuple[float | None, ...]:
    return location.lat, location.lon, location.x, location.y
