"""The rules of a tour: every leg, every stop, and its kilometres."""

from collections.abc import Iterator

import numpy as np

from tripfold.check.fault import At, PlanFault, where
from tripfold.check.ledger import Ledger
from tripfold.model.numbers import show
from tripfold.model.roads.legs import LEG_STEP, Roads


def tours(ledger: Ledger, roads: Roads) -> Iterator[PlanFault]:
    if roads.pending:
        yield PlanFault("travel", ("the legs cannot be checked, as they have not been fetched from OSRM",))
        return
    table, depot = ledger.table, roads.number[roads.depot]
    stops = [stop for trip in ledger.trips for stop in trip.stops or ()]
    counts = np.array([len(trip.stops or ()) for trip in ledger.trips])
    trip, last = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - 1
    first = last + 1 - counts
    at = np.array([roads.number[stop.location] for stop in stops])
    arrive, start, leave = np.array([(stop.arrive, stop.start, stop.leave) for stop in stops], np.float64).T
    origin, left = np.roll(at, 1), np.roll(leave, 1)
    origin[first], left[first] = depot, ledger.start
    (minutes, km), (minutes_home, km_home) = roads.legs(origin, at), roads.legs(at[last], depot)
    # Another program may have rounded an estimate the other way.
    rounding = LEG_STEP if roads.source == "estimate" else 0

    for s in where(np.abs(arrive - left - minutes) > rounding + ledger.blur(arrive)):
        true, name = At(left[s] + minutes[s]), stops[s].location
        yield ledger.fault(trip[s], "arrive", f"reaches {name} at ", true, ", not ", At(arrive[s]))
    for s in where(ledger.after(arrive, start)):
        yield ledger.fault(trip[s], "start", f"serves {stops[s].location} before it arrives")
    stop = np.repeat(np.arange(len(stops)), [len(each.packages) for each in stops])
    service = np.bincount(stop, table.service[ledger.rows], len(stops))
    blur = ledger.blur(leave + service * ledger.count[trip], ledger.count[trip])
    for s in where(np.abs(leave - start - service) > blur):
        stated_minutes = show(round(leave[s] - start[s], 9))
        cause = f"needs {show(service[s])} minutes at {stops[s].location}, not {stated_minutes}"
        yield ledger.fault(trip[s], "service", cause)
    home = np.array([roads.number[name] for name in table.location.names])[table.location.codes[ledger.rows]]
    for e in where(home != at[stop]):
        cause = f"leaves {ledger.id(e)} at {stops[stop[e]].location}, not {roads.locations[home[e]].id}"
        yield ledger.entry_fault(e, "location", cause)
    opens = table.opens[ledger.rows]
    for e in where(ledger.after(opens, start[stop])):
        yield ledger.entry_fault(e, "opens", f"delivers {ledger.id(e)} before it opens at ", At(opens[e]))
    back = leave[last] + minutes_home
    for t in where(np.abs(ledger.end - back) > rounding + ledger.blur(back)):
        yield ledger.fault(t, "end", "is back at ", At(back[t]), ", not ", At(ledger.end[t]))
    driven, stated = np.add.reduceat(km, first) + km_home, ledger.stated("km")
    for t in where(np.abs(driven - stated) > (rounding + 1e-6) * (counts + 1) + 1e-9 * driven):
        yield ledger.fault(t, "km", f"drives {show(round(driven[t], 9))} km, not {show(stated[t])}")
