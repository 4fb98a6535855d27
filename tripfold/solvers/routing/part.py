"""The work of one part: searching its piece, whole or a cluster at a time, by PyVRP and by annealing."""

from typing import NamedTuple

import numpy as np

from tripfold.solvers.routing.core.meter import Meter
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.tours import Tours
from tripfold.solvers.routing.decomposition.neighbourhoods import around, left_around
from tripfold.solvers.routing.decomposition.pieces import Piece, divide, replaced
from tripfold.solvers.routing.decomposition.subproblem import Subproblem
from tripfold.solvers.routing.lns.annealer import Annealer, Stretch
from tripfold.solvers.routing.lns.recreate import SMALL_FIRST
from tripfold.solvers.routing.local_search.iterated import can_state, proposal

# A piece of up to `MOST_DROPS` is one cluster. A larger one is searched in clusters of about `CLUSTER_DROPS`.
MOST_DROPS, CLUSTER_DROPS, MOST_LEFT = 400, 200, 100
# Setting a cluster up takes some milliseconds, so it is searched for at least this long.
CLUSTER_SECONDS = 0.06
SET_UP_WORK = 3_000_000
# While items are left behind, so much of a cluster's time goes to carrying more.
AGEING_SHARE = 0.5


class Turns(NamedTuple):
    """PyVRP's share of the time, by the kind of round."""

    first: float = 0.5  # it mends a greedy plan quickly
    last: float = 0.2  # of a cooling, where it polishes
    timed: float = (
        0.15  # any other, under windows or shifts: it can pass through late plans, unlike the annealer
    )
    untimed: float = 0.05


PYVRP = Turns()
# Setting PyVRP up takes a while, so it gets at least this share of a cluster's time, in fewer clusters.
SHORTEST_TURN = 0.4


class Phase(NamedTuple):
    """What kind of round a part is in."""

    first: bool
    cold: bool  # it ends a cooling, and the best plan counts instead of the last
    pin: bool  # when re-planning: trips keep their starts


class PieceSearch:
    def __init__(self, network: Network, meter: Meter, rng: np.random.Generator, phase: Phase) -> None:
        between = PYVRP.timed if network.clocked.any() else PYVRP.untimed
        self._pyvrp_share = PYVRP.first if phase.first else PYVRP.last if phase.cold else between
        self._network, self._meter, self._rng = network, meter, rng
        self._cold, self._pin = phase.cold, phase.pin

    def improved(self, piece: Piece, stretch: Stretch) -> Tours:
        network, meter, rng = self._network, self._meter, self._rng
        if not len(piece.stints.unit) or not meter.before(stretch.seconds):
            return piece.tours
        size = size_of(piece)
        if size <= MOST_DROPS:
            return self._searched(
                piece, network.depot, stretch._replace(seconds=stretch.seconds - meter.seconds)
            )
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
            if len(cluster.stints.unit):
                until = (
                    meter.seconds + each if meter.before(stretch.seconds - 1.5 * each) else stretch.seconds
                )
                tours = self._searched(cluster, centre, stretch.between(meter.seconds, until))
                piece = replaced(piece, label, cluster, tours)
                visits[tours.order] += 1
        return piece.tours

    def _searched(self, piece: Piece, centre: int, stretch: Stretch) -> Tours:
        meter, until = self._meter, self._meter.seconds + stretch.seconds
        subproblem = Subproblem(self._network, piece, centre, MOST_DROPS, self._pin)
        annealer = Annealer(subproblem.cluster, subproblem.tours, int(self._rng.integers(1 << 62)))
        share = max(self._pyvrp_share, SHORTEST_TURN)
        has_turn = self._rng.random() * share < self._pyvrp_share and can_state(
            subproblem.cluster, annealer.best
        )
        turn = has_turn * share * stretch.seconds
        if annealer.leaves_items:
            annealer.complete(SMALL_FIRST)
            annealer.anneal(stretch._replace(seconds=AGEING_SHARE * stretch.seconds), meter, ageing=True)
        if not self._cold:
            self._consult_pyvrp(subproblem, annealer, min(turn, until - meter.seconds))
        annealer.anneal(stretch._replace(seconds=until - meter.seconds - turn * self._cold), meter)
        if self._cold:
            self._consult_pyvrp(subproblem, annealer, min(turn, until - meter.seconds))
        return subproblem.unfolded(annealer.best if self._cold else annealer.current)

    def _consult_pyvrp(self, subproblem: Subproblem, annealer: Annealer, seconds: float) -> None:
        if seconds > 0 and not self._meter.budget.expired:
            seed = int(self._rng.integers(1 << 31))
            annealer.offer(proposal(subproblem.cluster, annealer.best, self._meter, seconds, seed))


def size_of(piece: Piece) -> int:
    """In drops, if all were carried."""
    return len(piece.tours.order) + int(np.count_nonzero(piece.left))
