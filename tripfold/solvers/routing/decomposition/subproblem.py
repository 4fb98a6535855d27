"""A piece as a small problem of its own, with a matrix of only its legs.

Trips may have any number of stops. Where a piece would be too large, the stops far from its centre are
folded: a run of them becomes one order, which is entered at its first stop and left at its last.
"""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.core.records import dtype_of, zeros
from tripfold.solvers.routing.core.measures import measure, trip_loads
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.records import Line, Order
from tripfold.solvers.routing.core.tours import Tours, carried, first_drops, no_tours, ranges, trip_of_drops
from tripfold.solvers.routing.decomposition.pieces import Piece, pinned
from tripfold.solvers.routing.lns.records import Cluster, Leg


class Subproblem:
    """`cluster` and `tours` number the piece's orders from 0; the folded runs come after them.

    With `pin`, the trips of a plan that is being re-planned keep their starts.
    """

    def __init__(
        self, network: Network, piece: Piece, centre: int, most_drops: int, pin: bool = False
    ) -> None:
        piece = pinned(network, piece) if pin else piece
        self.network, self.stints, self._pinned = network, piece.stints, pin
        tours = piece.tours
        kept = _nearest(network, tours, centre, most_drops)
        begins = kept | np.roll(kept, 1)
        begins[first_drops(tours)] = True
        self._runs = _runs(tours, kept, begins)
        self._orders = np.union1d(tours.order[kept], np.flatnonzero(piece.left))
        folded = len(self._orders) + np.cumsum(begins & ~kept) - 1
        self.tours = tours._replace(
            order=np.where(kept, np.searchsorted(self._orders, tours.order), folded)[begins],
            amount=np.where(kept, tours.amount, 1)[begins],
            joined=tours.joined[begins],
            size=np.bincount(trip_of_drops(tours)[begins], minlength=len(tours.size)),
        )
        self.cluster = self._cluster(piece.left[self._orders])

    def _cluster(self, left: Ints) -> Cluster:
        network, runs = self.network, self._runs
        own = np.asarray(network.orders).take(self._orders)
        locations, site = np.unique(own["site"], return_inverse=True)
        own["site"] = 1 + site
        counts = own["end_line"] - own["first_line"]
        lines = np.append(
            np.asarray(network.lines).take(ranges(own["first_line"], counts)), np.zeros(1, dtype_of(Line))
        )
        own["end_line"] = np.cumsum(counts)
        own["first_line"] = own["end_line"] - counts
        # A folded run was carried, and outranks everything so that it stays so.
        levels, lines["level"][:-1] = np.unique(lines["level"][:-1], return_inverse=True)
        own["level"] = np.searchsorted(levels, own["level"])
        lines[-1] = len(levels), 1
        rows, own["allowed"] = np.unique(own["allowed"], return_inverse=True)
        permitted, entered = network.permitted[rows], np.append(network.depot, locations)
        orders, exited, within = own, entered, np.zeros(len(entered))
        if len(runs.size):
            folded, distance = _folded_orders(network, runs, self.stints.unit)
            number = np.arange(len(folded))
            folded["site"], folded["allowed"] = len(entered) + number, len(rows) + number
            folded["level"], folded["first_line"], folded["end_line"] = (
                len(levels),
                len(lines) - 1,
                len(lines),
            )
            of_drops, first = network.orders["site"][runs.order], first_drops(runs)
            on = np.logical_and.reduceat(network.permitted[network.orders["allowed"][runs.order]], first)
            orders, permitted, within = (
                np.append(own, folded),
                np.vstack([permitted, on]),
                np.append(within, distance),
            )
            entered, exited = (
                np.append(entered, of_drops[first]),
                np.append(exited, of_drops[first + runs.size - 1]),
            )
        orders["quantity"] = carried(self.tours, len(orders))
        orders["quantity"][: len(left)] += left
        legs: Any = np.empty((len(entered), len(entered)), dtype_of(Leg))
        legs["time"], distance_of_legs = network.legs(exited[:, None], entered[None, :])
        legs["distance"] = distance_of_legs + within[:, None]
        stints = np.asarray(network.vehicles).take(self.stints.vehicle)
        for name in ("unit", "opens", "closes", "max_trips", "fixed_cost"):
            stints[name] = getattr(self.stints, name)
        records = cast(tuple[Any, Any, Any], (orders, lines, stints))
        return Cluster(*records, network.shifts, permitted, legs, legs.T.copy(), network.shares)

    def unfolded(self, tours: Tours) -> Tours:
        """Tours of the cluster, in the piece's terms."""
        runs, plain = self._runs, len(self._orders)
        count = np.append(np.ones(plain, np.int64), runs.size)[tours.order]
        source = ranges(np.append(np.arange(plain), plain + first_drops(runs))[tours.order], count)
        amount, joined = np.repeat(tours.amount, count), np.repeat(tours.joined, count)
        inner = source >= plain
        amount[inner], joined[inner] = runs.amount[source[inner] - plain], runs.joined[source[inner] - plain]
        size = np.bincount(trip_of_drops(tours), count, len(tours.size)).astype(np.int64)
        stint = self.stints.parent[tours.stint] if self._pinned else tours.stint
        return Tours(np.append(self._orders, runs.order)[source], amount, joined, size, stint, tours.origin)


def _nearest(network: Network, tours: Tours, centre: int, most: int) -> NDArray[np.bool_]:
    """The drops of the stops nearest to a location: about `most`, or one stop's."""
    if len(tours.order) <= most:
        return np.ones(len(tours.order), np.bool_)
    order = np.argsort(network.apart(centre, network.orders["site"][tours.order]), kind="stable")
    stop = np.cumsum(tours.joined == 0)
    kept = np.isin(stop, stop[order[:most]])
    return kept if kept.sum() <= 2 * most else kept & (stop != stop[order[most - 1]])


def _runs(tours: Tours, kept: NDArray[np.bool_], begins: NDArray[np.bool_]) -> Tours:
    """Each run of drops that are not kept, as if it were a trip."""
    if kept.all():
        return no_tours()
    first = np.flatnonzero(begins[~kept])
    trip = trip_of_drops(tours)[~kept][first]
    of_drops = tours.order[~kept], tours.amount[~kept], tours.joined[~kept]
    return Tours(*of_drops, np.diff(first, append=(~kept).sum()), tours.stint[trip], tours.origin[trip])


def _folded_orders(network: Network, runs: Tours, unit: Ints) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """An order for each run, and the distance driven within it."""
    measures, first, orders = measure(network, runs, from_depot=False), first_drops(runs), network.orders
    folded = np.asarray(zeros(Order, len(first)))
    folded["service"], folded["opens"], folded["due"] = measures.duration, measures.early, measures.late
    folded["release"], folded["load"] = measures.release, trip_loads(network, runs)
    folded["group"], folded["round_trip"] = (
        orders["group"][runs.order[first]],
        orders["round_trip"][runs.order[first]],
    )
    folded["bulk"] = np.add.reduceat(orders["bulk"][runs.order] * runs.amount, first)
    at_home = orders["home"][runs.order] == np.repeat(runs.origin, runs.size)
    folded["move_cost"] = np.add.reduceat(orders["move_cost"][runs.order] * runs.amount * at_home, first)
    folded["home"], folded["home_unit"] = runs.origin, unit[runs.stint]
    return folded, measures.distance
