"""How far the prover has come: its stage, and the state of the search that it is in."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from tripfold.model.table import Ints
from tripfold.solvers.batching.branch_price.search import SearchState
from tripfold.solvers.batching.master.lagrangian import LagrangianState
from tripfold.solvers.batching.one_capacity.search import CountingState


class Stage(IntEnum):
    FLOORS = 0
    SAMPLE = 1
    LAGRANGIAN = 2
    ONE_CAPACITY = 3
    BRANCH_AND_PRICE = 4
    DONE = 5


class Rough(NamedTuple):
    """Column generation by the Lagrangian, on the sample or on the whole cargo."""

    master: LagrangianState
    iterations: int = 0
    proved: float = 0.0


class Truncation(NamedTuple):
    """Branch and price on about that many of the longest `items`."""

    items: int
    search: SearchState | LagrangianState | None = None
    seconds: float = 0.0  # so far
    root_seconds: float = 0.0  # 0 until the root is solved


@dataclass(frozen=True)
class Proof:
    stage: Stage = Stage.FLOORS
    floors: Ints | None = None  # by level
    rough: Rough | None = None
    truncation: Truncation | None = None
    counting: CountingState | None = None
    counting_seconds: float = 0.0  # so far
