"""What the search remembers between rounds, and what its parts and their results hold."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.columns import Solution
from tripfold.solvers.batching.lns.sweeps import Band, Cursor
from tripfold.solvers.batching.portfolio.methods import AnyAttempt, Method, Statistics
from tripfold.solvers.batching.portfolio.proof import Proof
from tripfold.solvers.core.instance import Floats, Indexes


class Guide(NamedTuple):
    """What the prover has learnt that improvers can use."""

    duals: Floats | None = None  # by item
    solution: Solution | None = None  # of the same master problem
    coefficients: Floats | None = None  # of the corrections
    promised: bool | None = None  # whether duals for a dive are on their way; None until the prover has said

    @property
    def awaited(self) -> bool:
        """Whether duals may be on their way, and none have come."""
        return self.duals is None and self.promised is not False


class Pending(NamedTuple):
    """An attempt under way."""

    method: Method
    items: Ints  # those that it plans, among those of its improver
    attempt: AnyAttempt
    band: Ints | None = None  # in a sweep: those of its improver


class ProverRecord(NamedTuple):
    done: bool = False
    stalled: int = 0  # parts in a row that gained little
    rested: int = 0  # rounds since its last part


@dataclass
class Memory:
    statistics: Statistics = field(default_factory=Statistics.first)
    pending: list[Pending | None] = field(default_factory=list)  # by improver
    guide: Guide = field(default_factory=Guide)
    proof: Proof = field(default_factory=Proof)
    prover: ProverRecord = field(default_factory=ProverRecord)
    cursor: Cursor = field(default_factory=Cursor)

    def pending_of(self, improver: int) -> Pending | None:
        return self.pending[improver] if improver < len(self.pending) else None


class Improving(NamedTuple):
    """An improver's work."""

    improver: int
    gap: float  # of the whole plan
    statistics: Statistics
    guide: Guide
    pending: Pending | None
    band: Band | None = None  # in a sweep, it has these items alone
    cursor: Cursor | None = None  # the sweep's, after this band


class Proving(NamedTuple):
    """The prover's work."""

    bound: int
    proof: Proof
    hands_over_early: bool


class Part(NamedTuple):
    work: Improving | Proving
    trip: Indexes
    round: int
    seconds: float
    job_seconds: float


class Improved(NamedTuple):
    improver: int
    change: Statistics
    pending: Pending | None
    band: Ints | None
    cursor: Cursor | None


class Proved(NamedTuple):
    bound: int
    proof: Proof
    guide: Guide  # only what is new


class Result(NamedTuple):
    outcome: Improved | Proved
    trip: Indexes
