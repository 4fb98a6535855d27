"""`auto` for one kind of vehicle: heuristics find plans, and column generation proves how good they are.

docs/solver.md explains the method. Each folder imports only from the lines below its own:

    portfolio                                      which method runs when; the `Algorithm`
    one_capacity                                   branch and price where one dimension binds
    diving, branch_price                           searches that are led by the master problem
    beam, annealing, lns, master, partitioning, bounds
    attempts                                       what the heuristics have in common
    pricing                                        the best trips for given duals
    common                                         items, kinds, columns, the clock

A folder's tuned constants are in its `tuning.py`. The package imports model, solvers.core and solvers.paper.
"""

from tripfold.solvers.batching.portfolio.search import Batching

__all__ = ["Batching"]
