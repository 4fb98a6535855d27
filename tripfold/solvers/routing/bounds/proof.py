"""The work on a plan's bound, as the search's rounds carry it: what to do next, doing it, and its result.

A bound holds only for the items that the plan carries. Without the triangle inequality, carrying more can
even cost less. So whenever those items change, the work starts again.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.model.table import Mask
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.routing.bounds.cuts import CutProgram
from tripfold.solvers.routing.bounds.graph import MOST_NODES, Graph
from tripfold.solvers.routing.core.meter import Meter


class Proof(NamedTuple):
    carried: Mask
    sets: Mask  # [set, node]: the cuts so far
    figures: Ints  # the bound, and 1 if more work cannot raise it

    @property
    def bound(self) -> int:
        return int(self.figures[0])

    @property
    def finished(self) -> bool:
        return bool(self.figures[1])


def first_proof(instance: Instance, carried: Mask) -> Proof:
    if not carried.any():
        return Proof(carried, np.zeros((0, 0), np.bool_), np.array([0, 1]))
    graph = Graph(instance.take(carried))
    finished = not 1 < len(graph) <= MOST_NODES
    return Proof(carried, np.zeros((0, len(graph)), np.bool_), np.array([graph.quick_bound(), finished]))


def strengthened(
    instance: Instance, proof: Proof, meter: Meter, seconds: float, rng: np.random.Generator
) -> Proof:
    graph = Graph(instance.take(proof.carried))
    program = CutProgram(graph, proof.sets, rng)
    program.improve(meter, seconds)
    bound = max(proof.bound, graph.bound(program.driving))
    return Proof(proof.carried, program.sets, np.array([bound, program.finished]))
