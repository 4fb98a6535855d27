"""The work of one part: annealing its piece, whole or a cluster at a time."""

import numpy as np

from tripfold.solvers.routing.core.meter import Meter
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.tours import Tours
from tripfold.solvers.routing.decomposition.neighbourhoods import around, left_around
from tripfold.solvers.routing.decomposition.pieces import Piece, divide, replaced
from tripfold.solvers.routing.decomposition.subproblem import Subproblem
from tripfold.solvers.routing.lns.annealer import Annealer, Stretch
from tripfold.solvers.routing.lns.recreate import SMALL_FIRST

# A piece of up to `MOST_DROPS` is one cluster. A larger one is searched in clusters of about `CLUSTER_DROPS`.
MOST_DROPS, CLUSTER_DROPS, MOST_LEFT = 400, 200, 100
# Setting a cluster up takes some milliseconds, so it is searched for at least this long.
CLUSTER_SECONDS = 0.06
SET_UP_WORK = 3_000_000
# While items are left behind, so much of a cluster's time goes to carrying more.
AGEING_SHARE = 0.5


class PieceSearch:
    """With `cold`, the stretch ends a cooling, and the best plan counts instead of the last."""

    def __init__(self, network: Network, meter: Meter, rng: np.random.Generator, cold: bool) -> None:
        self._network, self._meter, self._rng, self._cold = network, meter, rng, cold

    def improved(self, piece: Piece, stretch: Stretch) -> Tours:
        network, meter, rng = self._network, self._meter, self._rng
        if not len(piece.slots.unit) or not meter.before(stretch.seconds):
            return piece.tours
        size = size_of(piece)
        if size <= MOST_DROPS:
            return self._annealed(piece, network.depot, stretch)
        each = stretch.seconds / max(
            1, min(2 * size // CLUSTER_DROPS, round(stretch.seconds / CLUSTER_SECONDS))
        )
        visits = rng.random(len(network.orders))
        while meter.before(stretch.seconds - each / 4):
            own = np.append(piece.tours.order, np.flatnonzero(piece.left))
            centre = int(network.orders["site"][own[visits[own].argmin()]])
            visits[own[visits[own].argmin()]] += 1
            label = around(network, piece, centre, CLUSTER_DROPS, rng)
            left = left_around(network, piece, centre, MOST_LEFT, rng)
            [cluster] = divide(network, piece, label, [left], 2 + int(np.count_nonzero(left)) // 8, rng)
            meter.charge(SET_UP_WORK)
            if len(cluster.slots.unit):
                until = (
                    meter.seconds + each if meter.before(stretch.seconds - 1.5 * each) else stretch.seconds
                )
                tours = self._annealed(cluster, centre, stretch.between(meter.seconds, until))
                piece = replaced(piece, label, cluster, tours)
                visits[tours.order] += 1
        return piece.tours

    def _annealed(self, piece: Piece, centre: int, stretch: Stretch) -> Tours:
        meter, until = self._meter, self._meter.seconds + stretch.seconds
        subproblem = Subproblem(self._network, piece, centre, MOST_DROPS)
        annealer = Annealer(subproblem.cluster, subproblem.tours, int(self._rng.integers(1 << 62)))
        if annealer.leaves_items:
            annealer.complete(SMALL_FIRST)
            for _ in annealer.chunks(
                stretch._replace(seconds=AGEING_SHARE * stretch.seconds), meter, ageing=True
            ):
                pass
        for _ in annealer.chunks(stretch._replace(seconds=until - meter.seconds), meter):
            pass
        return subproblem.unfolded(annealer.best if self._cold else annealer.current)


def size_of(piece: Piece) -> int:
    """In drops, if all were carried."""
    return len(piece.tours.order) + int(np.count_nonzero(piece.left))
