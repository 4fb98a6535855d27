"""The one shape of every algorithm: rounds that split into independent parts and merge again.

An algorithm never knows whether its parts run on threads or on other machines. Any call may reach
a fresh object in another process, so all it remembers is in `State.memory` or in the part; the object
may only cache what follows from the instance and options, and `run` may be called on many threads.

With `options.max_iterations` set, nothing may depend on the clock, except that an expired budget cuts
work short. Without it, a part may simply work for a slice of time. A part lasts a second or two at most.
"""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import ClassVar

from tripfold.model.documents import Arrays
from tripfold.model.errors import InputError
from tripfold.model.fields import Rule
from tripfold.model.options import Options
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.schedule import Schedule


@dataclass(frozen=True, eq=False)
class State:
    """A search between two rounds. Figures are in the instance's steps."""

    best: Schedule  # complete and valid; a merge never makes it worse
    bound: int = 0  # on the objective of any plan that carries the same items as `best`
    memory: Arrays = field(default_factory=dict)  # the algorithm's own; dropped on an upgrade
    done: bool = False  # the algorithm has nothing left to try
    fes: int | None = None  # the total time by FES, where known
    rounds: int = 0  # counted by the engine
    parts: int = 0  # counted by the engine
    gained_at: float | None = None  # the solving time when plan or bound last improved; kept by the engine


@dataclass(frozen=True)
class Pace:
    """What a round is split for. `options.parallel` or the slots there are gives `parallel`."""

    parallel: int
    seconds_used: float
    seconds_left: float


class Algorithm(ABC):
    """The instance always has at least one item, and no rule but those that the algorithm declares."""

    rules: ClassVar[frozenset[Rule]] = frozenset()

    def __init__(self, instance: Instance, options: Options) -> None:
        if ignored := sorted(instance.rules - self.rules):
            raise InputError(f"{type(self).__name__} cannot honour {', '.join(ignored)}")
        self.instance, self.options = instance, options

    @classmethod
    def honours(cls, instance: Instance) -> bool:
        return instance.rules <= cls.rules

    @classmethod
    @abstractmethod
    def warm_up(cls) -> None:
        """Compile or load every kernel that this algorithm may call, so that no job's clock pays for it."""

    @abstractmethod
    def start(self, warm: Schedule | None, budget: Budget) -> State:
        """The first state, with a complete plan even if `budget` has expired.

        `warm` is a valid schedule from an earlier plan, which may leave behind items that could go.
        """

    @abstractmethod
    def split(self, state: State, pace: Pace) -> list[Arrays]:
        """The parts of the next round: at least one, each holding all that `run` needs. Quick."""

    @abstractmethod
    def run(self, part: Arrays, budget: Budget) -> Arrays:
        """Solve one part without changing it. On an expired budget, return soon with a usable result."""

    @abstractmethod
    def merge(self, state: State, results: list[Arrays]) -> State:
        """The next state, from the result of each part in their order. `state` is left as it was."""

    def is_midway(self, state: State) -> bool:
        """Whether work is under way that gains only at its end, as a cooling does. That is no stall."""
        return False


@cache
def solver_version() -> str:
    """Changes with any solver's source: memory and parts mean something only to the code that made them."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
