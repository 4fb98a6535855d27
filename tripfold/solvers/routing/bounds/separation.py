"""Finding sets of nodes that a fractional plan enters too seldom, by growing each greedily from a seed."""

import math
from typing import NamedTuple

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.routing.bounds.graph import SAFETY, Needs

INSIDE = -1.0


class Support(NamedTuple):
    """The legs that a fractional plan drives between nodes, listed from both ends."""

    first: Ints  # by node, and one more
    other: Ints
    flow: Floats
    degree: Floats  # with the legs to the depot


class Growth(NamedTuple):
    """Room to work in."""

    order: Ints  # the nodes as they join the set, and after them its neighbours
    pull: Floats  # for each node, the flow between it and the set, or INSIDE
    load: Floats


@leaf
def grow(needs: Needs, support: Support, seed: int, most: int, growth: Growth) -> tuple[int, float]:
    """Returns how many of `growth.order` make the set that lacks most flow for each trip, and that lack."""
    order, pull = growth.order, growth.pull
    order[0], size, seen, crossing = seed, 0, 1, 0.0
    service, outward, homeward, opens, closes = 0.0, math.inf, math.inf, math.inf, 0.0
    best_size, best_lack = 0, 0.0
    while size < min(seen, most):
        for at in range(size + 1, seen):
            if pull[order[at]] > pull[order[size]]:
                order[size], order[at] = order[at], order[size]
        node = order[size]
        crossing += support.degree[node] - 2 * pull[node]
        pull[node], size = INSIDE, size + 1
        for leg in range(support.first[node], support.first[node + 1]):
            other = support.other[leg]
            if pull[other] == 0:
                order[seen], seen = other, seen + 1
            if pull[other] != INSIDE:
                pull[other] += support.flow[leg]
        service, opens, closes = (
            service + needs.service[node],
            min(opens, needs.opens[node]),
            max(closes, needs.closes[node]),
        )
        outward, homeward = min(outward, needs.outward[node]), min(homeward, needs.homeward[node])
        share = service / max(min(needs.longest_trip - outward - homeward, closes - opens), 1.0)
        for d in range(len(growth.load)):
            growth.load[d] += needs.load[node, d]
            share = max(share, growth.load[d])
        trips = max(math.ceil(share * (1 - SAFETY)), 1)
        lack = (2 * trips - crossing) / math.sqrt(trips)
        if lack > best_lack:
            best_size, best_lack = size, lack
    for at in range(seen):
        pull[order[at]] = 0.0
    for d in range(len(growth.load)):
        growth.load[d] = 0.0
    return best_size, best_lack
