"""Who gets the next round, and for how long.

On a large cargo that suits a dive, the best plan comes from one chain of work: the master problem, and then
a dive from its solution. One rule serves it: whichever link is the *bottleneck* is never kept waiting.
The master problem gets every round and hands its duals over as soon as they can be used; the dive then
displaces the attempts that passed the time, and the prover too if time is short.
Without a bottleneck, the prover has one part of each round for as long as it gains.
"""

from enum import Enum, auto
from typing import NamedTuple

from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.diving.tuning import MOST_PARTITIONED
from tripfold.solvers.batching.portfolio import tuning
from tripfold.solvers.batching.portfolio.memory import Guide, Memory, Proved, ProverRecord
from tripfold.solvers.batching.portfolio.methods import Method
from tripfold.solvers.batching.portfolio.proof import Stage


class Bottleneck(Enum):
    NONE = auto()
    MASTER = auto()  # a dive waits for its duals
    DIVE = auto()  # it has them, and the job has no time to spare for it


class Turn(NamedTuple):
    proves: bool  # whether one of the parts is the prover's
    seconds: float
    hands_over_early: bool  # before its proof, which it can then make while a dive runs beside it


def bottleneck(memory: Memory, parallel: int, job_left: float) -> Bottleneck:
    guide = memory.guide
    if guide.duals is None:
        return Bottleneck.MASTER if guide.promised else Bottleneck.NONE
    dives = [each.attempt for each in memory.pending[:parallel] if each and each.method == Method.DIVE]
    hurried = any(job_left < tuning.HURRY * dive.seconds for dive in dives)
    return Bottleneck.DIVE if hurried and len(guide.duals) > MOST_PARTITIONED else Bottleneck.NONE


def next_turn(memory: Memory, shape: Shape, parallel: int, seconds: float, job_left: float) -> Turn:
    """`seconds` is how long a round would usually be."""
    record, rest = memory.prover, memory.prover.stalled // tuning.PATIENCE
    # With one part a round, the prover always rests for one, in which the plan is improved.
    due = not record.done and record.rested >= rest + (parallel == 1)
    turn = Turn(due, seconds, hands_over_early=parallel > 1)
    match bottleneck(memory, parallel, job_left):
        case Bottleneck.MASTER if due or not _makes_first_plan(memory):
            longer = min(tuning.MASTER_SHARE * shape.grid_seconds, tuning.LONGEST_MASTER_PART)
            return turn._replace(proves=True, seconds=max(seconds, longer))
        case Bottleneck.DIVE:
            # A round waits for its slowest part, which is usually the prover's.
            return turn._replace(proves=False)
    return turn


def _makes_first_plan(memory: Memory) -> bool:
    return memory.pending_of(0) is not None and memory.statistics.tries.sum() <= 1


def displaces_attempts(guide: Guide, new: Guide, total: int, fes: int) -> bool:
    """Whether the `new` guide passes the bottleneck to the dive, given the totals of the plan and of FES."""
    return guide.awaited and new.duals is not None and total < tuning.GOOD_PLAN * fes


def after_proving(record: ProverRecord, proved: Proved, gain: int, gap: int) -> ProverRecord:
    """Until branch and price, a part without gain is no sign that the prover has stalled."""
    stalls = gain < tuning.LITTLE_GAIN * gap and proved.proof.stage >= Stage.BRANCH_AND_PRICE
    stalled = min(record.stalled + 1, tuning.MOST_REST * tuning.PATIENCE) if stalls else 0
    return ProverRecord(proved.proof.stage == Stage.DONE, stalled)
