"""`auto` for one kind of vehicle: plans by filling, annealing and diving; bounds by branch and price."""

from tripfold.solvers.batching.search import Batching

__all__ = ["Batching"]
