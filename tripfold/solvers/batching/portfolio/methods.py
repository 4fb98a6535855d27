"""The methods among which an improver chooses, and the record of how each has done."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.annealing.attempt import Annealing
from tripfold.solvers.batching.beam.attempt import BeamAttempt
from tripfold.solvers.batching.common.draws import Range
from tripfold.solvers.batching.diving.attempt import Dive
from tripfold.solvers.core.instance import Floats

AnyAttempt = BeamAttempt | Annealing | Dive


class Method(IntEnum):
    BEAM = 0
    GUIDED_BEAM = 1
    LNS_BEAM = 2
    ANNEAL = 3
    DIVE = 4
    LNS_DIVE = 5


class Traits(NamedTuple):
    attempt: type[AnyAttempt]
    guided: bool  # by the master problem's duals
    seconds_per_item: float = 0.0  # the least with which it can gain; a dive's follow from the cargo's shape
    first_score: float = 1.0  # lower for LNS, which pays only once the whole plan is good
    neighbourhood: Range | None = None  # in items: as many as the attempt plans well in a moment


TRAITS = {
    Method.BEAM: Traits(BeamAttempt, guided=False, seconds_per_item=4e-5),
    Method.GUIDED_BEAM: Traits(BeamAttempt, guided=True, seconds_per_item=1e-4),
    Method.LNS_BEAM: Traits(
        BeamAttempt, guided=True, seconds_per_item=3e-4, first_score=0.2, neighbourhood=Range(60, 600)
    ),
    Method.ANNEAL: Traits(Annealing, guided=False, seconds_per_item=6e-4),
    Method.DIVE: Traits(Dive, guided=True),
    Method.LNS_DIVE: Traits(Dive, guided=True, first_score=0.6, neighbourhood=Range(100, 1500)),
}


class Statistics(NamedTuple):
    """By method."""

    seconds: Floats
    score: Floats
    tries: Floats

    @classmethod
    def first(cls) -> "Statistics":
        scores = np.array([TRAITS[method].first_score for method in Method])
        return cls(np.zeros(len(Method)), scores, np.zeros(len(Method)))

    def plus(self, other: "Statistics") -> "Statistics":
        return Statistics._make(mine + theirs for mine, theirs in zip(self, other, strict=True))

    def minus(self, other: "Statistics") -> "Statistics":
        return Statistics._make(mine - theirs for mine, theirs in zip(self, other, strict=True))
