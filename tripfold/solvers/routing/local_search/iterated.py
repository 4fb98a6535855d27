"""PyVRP's iterated local search on one cluster.

It has moves that ruin and recreate lacks, such as swapping the tails of two trips, and passes through plans
that are late. It returns a proposal, which the annealer reads under the exact rules and at its real cost.
"""

from functools import cache
from importlib.util import find_spec

from tripfold.solvers.routing.core.meter import Meter
from tripfold.solvers.routing.core.tours import Tours
from tripfold.solvers.routing.lns.records import Cluster

# Fewer stops are not worth setting PyVRP up for. Each pattern of bans is a further load, which slows it.
FEWEST_STOPS, MOST_BANS = 10, 12
# Counted work for each client, to set up and for one iteration. An iteration looks at only so many clients.
SET_UP_WORK, ITERATION_WORK, CLIENTS_PER_ITERATION = 15_000, 3_000, 100
# PyVRP's own 500 would leave the penalties as they are for most of a part.
ITERATIONS_PER_PENALTY = 50


@cache
def installed() -> bool:
    """PyVRP has no build for some machines, and there the annealer works alone."""
    return find_spec("pyvrp") is not None


def can_state(cluster: Cluster, tours: Tours) -> bool:
    """PyVRP knows no second shift, and no price on moving a package."""
    stints = cluster.stints
    plain = (stints["end_shift"] - stints["first_shift"] == 1).all() and not cluster.orders["move_cost"].any()
    bans = {row.tobytes() for row in cluster.permitted[:, stints["vehicle"]]}
    return (
        bool(plain and (tours.joined == 0).sum() >= FEWEST_STOPS) and len(bans) <= MOST_BANS and installed()
    )


def proposal(cluster: Cluster, tours: Tours, meter: Meter, seconds: float, seed: int) -> Tours:
    """Tours that make the same stops as these and are better by PyVRP's count, or else these."""
    import pyvrp
    from pyvrp import search

    from tripfold.solvers.routing.local_search.model import MOST_PENALTY, Model

    until, model = meter.seconds + seconds, Model(cluster, tours)
    data, rng = model.data, pyvrp.RandomNumberGenerator(seed=seed)
    # The default manager is one object, which all threads would share.
    descent = search.LocalSearch(data, rng, search.compute_neighbours(data), search.PerturbationManager())
    for operator in search.OPERATORS:
        if operator.supports(data):
            descent.add_operator(operator(data))
    params = pyvrp.PenaltyParams(ITERATIONS_PER_PENALTY, min_penalty=0, max_penalty=MOST_PENALTY)
    penalties = pyvrp.PenaltyManager(model.penalties, params)
    meter.charge(SET_UP_WORK * data.num_clients)

    def stop(best_cost: int) -> bool:
        meter.charge(ITERATION_WORK * min(data.num_clients, CLIENTS_PER_ITERATION))
        of_loads, *others = penalties.penalties()
        # At the limit PyVRP finds nothing feasible, and would go on to warn of that.
        return max(*of_loads, *others) >= MOST_PENALTY or not meter.before(until)

    result = pyvrp.IteratedLocalSearch(data, penalties, descent, model.solution()).run(
        stop, collect_stats=False
    )
    return model.tours(result.best) if result.is_feasible() else tours
