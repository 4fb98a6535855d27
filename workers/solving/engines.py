"""The engines of the jobs that a slot worked on lately, so that it loads a job's packages once."""

import threading
import time

from db.documents import unpack_plan
from db.queue import rounds
from db.queue.leases import Lease
from db.store import Store
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.model.schema import validated
from tripfold.planning.engine import Engine
from tripfold.planning.legs import with_legs

_MOST_ENGINES = 256
_MOST_UNITS = 1_500_000
_LEGS_PER_UNIT = 10  # So many entries of a matrix take about the memory of one unit.
_IDLE_SECONDS = 120


class Engines:
    """Least recently used first. A job's inputs do not change once it has an engine."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._kept: dict[str, tuple[Engine, float]] = {}
        self._lock = threading.Lock()

    def get(self, lease: Lease, options: dict[str, object]) -> Engine:
        """The engine of the lease's job."""
        engine = self.drop(lease.job_id) or self._load(lease, options)
        with self._lock:
            units = _weight(engine) + sum(_weight(kept) for kept, _ in self._kept.values())
            while self._kept and (units > _MOST_UNITS or len(self._kept) >= _MOST_ENGINES):
                units -= _weight(self._kept.pop(next(iter(self._kept)))[0])
            self._kept[lease.job_id] = engine, time.monotonic()
        return engine

    def drop(self, job_id: str) -> Engine | None:
        """Forget a job's engine, and return it if it was kept."""
        with self._lock:
            return self._kept.pop(job_id, (None, 0))[0]

    def drop_idle(self) -> None:
        """Give back the memory of jobs that have probably ended elsewhere."""
        with self._lock:
            recent = time.monotonic() - _IDLE_SECONDS
            self._kept = {job_id: entry for job_id, entry in self._kept.items() if entry[1] > recent}

    def _load(self, lease: Lease, options: dict[str, object]) -> Engine:
        inputs = rounds.read_inputs(self._store, lease)
        warm_start = None if inputs.warm_start is None else unpack_plan(inputs.warm_start)
        problem = Problem.load(inputs.problem)
        if problem.roads and problem.roads.pending:
            problem = with_legs(problem)
            rounds.replace_problem(self._store, lease, problem.dump())
        return Engine(problem, validated(Options, options), warm_start, inputs.now)


def _weight(engine: Engine) -> int:
    roads = engine.problem.roads
    legs = 0 if roads is None or roads.minutes is None else roads.minutes.size
    return engine.problem.units + legs // _LEGS_PER_UNIT
