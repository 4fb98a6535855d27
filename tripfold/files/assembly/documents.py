"""What the options and the other files change in a problem that came as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from tripfold.display.text import quoted
from tripfold.files.assembly.legs import Legs
from tripfold.files.assembly.routes import depot_point, estimate
from tripfold.files.assembly.vehicles import no_vehicle
from tripfold.files.options import ReadOptions
from tripfold.files.report import Notes
from tripfold.model.problem import Problem
from tripfold.model.schema import Changeover, Vehicle


def _records(document: Mapping[Any, Any], name: str) -> list[Mapping[Any, Any]]:
    """Whatever is of the wrong shape is left for the model to refuse."""
    found = document.get(name)
    return [one for one in found if isinstance(one, Mapping)] if isinstance(found, list | tuple) else []


def named_loads(document: Mapping[Any, Any]) -> list[str]:
    loads = (package.get("loads") for package in _records(document, "packages"))
    return list(dict.fromkeys(str(name) for one in loads if isinstance(one, Mapping) for name in one))


def changed_document(
    document: Mapping[Any, Any],
    vehicles: Sequence[Vehicle],
    changeovers: list[Changeover],
    legs: Legs | None,
    earlier: Problem | None,
    options: ReadOptions,
    notes: Notes,
) -> dict[str, Any]:
    """The fields that replace the document's own."""
    changes = options.model_dump(include={"objective", "day"}, exclude_none=True)
    for name, given in (("vehicles", list(vehicles)), ("changeovers", changeovers)):
        changes |= {name: given} if given else {}
        if given and document.get(name):
            notes.warn(f"its own {name} were replaced by those given")
    if not vehicles and "packages" in document and "vehicles" not in document:
        no_vehicle(notes)
        notes.check()
    depot, places = document.get("depot"), _records(document, "locations")
    if earlier and earlier.roads and depot is None:
        own = {str(place.get("id")) for place in places}
        known = [at.model_dump(exclude_none=True) for at in earlier.locations if at.id not in own]
        depot, places = earlier.depot, [*known, *places]
        changes |= {"depot": depot, "locations": places} | ({} if own else {"travel": earlier.travel})
    if options.depot:
        changes |= _moved_depot(str(depot or "depot"), places, options, notes)
    elif depot is None and (options.routes or options.osrm or legs):
        notes.refuse("has no `depot`, which routes need; give one, or --depot")
    if legs:
        changes["travel"] = legs.travel([str(place.get("id")) for place in changes.get("locations", places)])
    elif wish := estimate(options):
        travel = document.get("travel")
        kept = travel if isinstance(travel, Mapping) and not options.osrm else {}
        changes["travel"] = {name: kept[name] for name in ("speed", "detour") if name in kept} | wish
    return changes


def _moved_depot(
    depot: str, places: list[Mapping[Any, Any]], options: ReadOptions, notes: Notes
) -> dict[str, Any]:
    if any(str(place.get("id")) == options.depot for place in places):
        return {"depot": options.depot}
    if not (point := depot_point(options)):
        notes.refuse_option(
            "depot", f"should be LAT,LON or the id of a location, not {quoted(options.depot or '')}"
        )
    axes = ("x", "y") if any("x" in place for place in places) else ("lat", "lon")
    moved = {"id": depot, **dict(zip(axes, point, strict=True))}
    others = [moved if str(place.get("id")) == depot else place for place in places]
    return {"depot": depot, "locations": others if moved in others else [moved, *others]}
