"""Which trips go together into a piece. Only legs are asked, so it works as well without coordinates."""

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.core.tours import first_drops
from tripfold.solvers.routing.decomposition.pieces import Piece

FEWEST_TRIPS = 3


def _remoteness(network: Network, centre: int, locations: Ints, wedge: float) -> Floats:
    """With `wedge` 0, equal values lie on circles around `centre`; with 1, on rays from the depot."""
    away: Floats = network.apart(centre, locations) - wedge * network.apart(network.depot, locations)
    return away


def sectors(network: Network, whole: Piece, count: int, rng: np.random.Generator) -> tuple[Ints, list[Ints]]:
    """Label the trips with `count` areas of about as many drops each, and share out what is left behind."""
    tours, waiting = whole.tours, np.flatnonzero(whole.left)
    size = np.append(tours.size, np.ones_like(waiting))
    location = network.orders["site"][np.append(tours.order, waiting)]
    member = np.repeat(np.arange(len(size)), size)
    label = np.zeros(len(size), np.int64)
    halving = [(0, count)]
    while halving:
        first, end = halving.pop()
        own, middle = np.flatnonzero(label == first), (first + end) // 2
        if end - first > 1 and len(own) > 1:
            drops = np.flatnonzero(label[member] == first)
            away = _remoteness(network, rng.choice(location[drops]), location[drops], rng.uniform(0.3, 1))
            own = own[np.argsort(np.bincount(member[drops], away, len(size))[own] / size[own], kind="stable")]
            reached = (np.cumsum(size[own]) - size[own] / 2) / size[own].sum()
            label[own[reached > (middle - first) / (end - first)]] = middle
            halving += [(first, middle), (middle, end)]
    of_orders = np.full(len(whole.left), NONE)
    of_orders[waiting] = label[len(tours.size) :]
    return label[: len(tours.size)], [whole.left * (of_orders == number) for number in range(count)]


def around(network: Network, whole: Piece, centre: int, drops: int, rng: np.random.Generator) -> Ints:
    """Label with 0 the trips that pass closest to a location, until they have so many drops."""
    tours = whole.tours
    label = np.full(len(tours.size), NONE)
    if len(label):
        away, first = network.apart(centre, network.orders["site"][tours.order]), first_drops(tours)
        mean = np.add.reduceat(away, first) / tours.size
        order = np.argsort(np.minimum.reduceat(away, first) + rng.random() * mean, kind="stable")
        label[order[: max(FEWEST_TRIPS, np.searchsorted(np.cumsum(tours.size[order]), drops) + 1)]] = 0
    return label


def left_around(network: Network, whole: Piece, centre: int, most: int, rng: np.random.Generator) -> Ints:
    """At most so many of the orders that are left behind: near a location, and often the most urgent."""
    waiting = np.flatnonzero(whole.left)
    away = network.apart(centre, network.orders["site"][waiting]) * rng.uniform(1, 3, len(waiting))
    chosen = waiting[np.lexsort((away, -network.orders["level"][waiting] * rng.integers(2)))[:most]]
    left = np.zeros_like(whole.left)
    left[chosen] = whole.left[chosen]
    return left


def batches(network: Network, orders: Ints, most: int) -> list[Ints]:
    """Orders in batches of neighbours, by halving across the widest direction. Far ones come first."""
    if len(orders) <= most:
        return [orders] if len(orders) else []
    location = network.orders["site"][orders]
    from_one = network.apart(location[network.apart(network.depot, location).argmax()], location)
    orders = orders[
        np.argsort(from_one - network.apart(location[from_one.argmax()], location), kind="stable")
    ]
    return batches(network, orders[: len(orders) // 2], most) + batches(
        network, orders[len(orders) // 2 :], most
    )
