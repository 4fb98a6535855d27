"""The first plan: greedy insertion, a batch of neighbouring orders at a time."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.routing.core.measures import standing
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.tours import Tours, carried
from tripfold.solvers.routing.decomposition.neighbourhoods import around, batches
from tripfold.solvers.routing.decomposition.pieces import Piece, divide, replaced
from tripfold.solvers.routing.decomposition.subproblem import Subproblem
from tripfold.solvers.routing.lns.annealer import Annealer
from tripfold.solvers.routing.lns.recreate import FAR_FIRST, SMALL_FIRST

BATCH_ORDERS = 250
# A batch is placed so many full trips at a time, among about so many drops of the trips nearby.
BATCH_TRIPS, NEARBY_DROPS = 300, 150
# With more levels of priority than this, several share their batches.
MOST_WAVES = 8


class Pass(NamedTuple):
    sorting: int
    waves: int = 1  # ranges of priorities, each of which has its turn before the next
    pin: bool = False


def completed(network: Network, tours: Tours, seed: int) -> Tours:
    """`tours`, whose stints are the network's units, with as much else as greedy insertion can place."""
    rng = np.random.default_rng(seed)
    plans = [_filled(network, tours, Pass(FAR_FIRST), rng)]
    if (carried(plans[0], len(network.orders)) < network.orders["quantity"]).any():
        plans.append(_filled(network, tours, Pass(SMALL_FIRST, min(network.levels, MOST_WAVES)), rng))
    if network.replanning:
        fitted = _filled(network, tours, Pass(FAR_FIRST, pin=True), rng)
        plans.append(_filled(network, fitted, Pass(FAR_FIRST), rng))
    return min(plans, key=lambda plan: standing(network, network.stints, plan))


def _filled(network: Network, tours: Tours, how: Pass, rng: np.random.Generator) -> Tours:
    whole = Piece(network.stints, tours, network.orders["quantity"] - carried(tours, len(network.orders)))
    wave = network.orders["level"] * how.waves // network.levels
    for turn in reversed(range(how.waves)):
        for batch in batches(network, np.flatnonzero((whole.left > 0) & (wave == turn)), BATCH_ORDERS):
            while len(batch):
                offered = _portion(network, whole.left, batch)
                before, whole = whole.left, _placed(network, whole, offered, how, rng)
                hopeless = (offered[batch] > 0) & (whole.left[batch] == before[batch])
                batch = batch[(whole.left[batch] > 0) & ~hopeless]
    return whole.tours


def _portion(network: Network, left: Ints, batch: Ints) -> Ints:
    """What is waiting of a batch, by priority, up to `BATCH_TRIPS` full trips."""
    batch = batch[np.argsort(-network.orders["level"][batch], kind="stable")]
    bulk = np.maximum(network.orders["bulk"][batch], 1e-9)
    trips = left[batch] * bulk
    offered = np.zeros_like(left)
    offered[batch] = np.clip((BATCH_TRIPS - (np.cumsum(trips) - trips)) // bulk, 0, left[batch])
    return offered


def _placed(network: Network, whole: Piece, offered: Ints, how: Pass, rng: np.random.Generator) -> Piece:
    orders = np.flatnonzero(offered)
    centre = int(network.orders["site"][rng.choice(orders)])
    label = around(network, whole, centre, NEARBY_DROPS, rng)
    spare = min(int(offered.sum()), len(orders) + BATCH_TRIPS) // (int(network.kind.max()) + 1) + 1
    [piece] = divide(network, whole, label, [offered], spare, rng)
    if not len(piece.stints.unit):
        return whole
    subproblem = Subproblem(network, piece, centre, 2 * NEARBY_DROPS, how.pin)
    annealer = Annealer(subproblem.cluster, subproblem.tours, int(rng.integers(1 << 62)))
    annealer.complete(how.sorting)
    return replaced(whole, label, piece, subproblem.unfolded(annealer.best))
