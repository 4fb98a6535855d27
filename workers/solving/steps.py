"""One task, from claim to commit: solve a part, or advance a job to its next round."""

import logging
import math
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from db.errors import LeaseLost, StoreUnavailable
from db.queue import leases, rounds
from db.queue.plans import StoredPlan, prepare_plan, with_shown_bound
from db.store import Store
from tripfold.model.documents import pack, unpack
from tripfold.model.options import DEFAULT_TIME_LIMIT, Options
from tripfold.model.plan import Ending
from tripfold.osrm import OsrmError
from tripfold.planning.engine import Engine, Pace, State, solver_version, warm_up
from workers.solving import pacing
from workers.solving.engines import Engines
from workers.solving.heartbeat import Watch
from workers.stash import Stash, StashLost, is_ticket

P = ParamSpec("P")
T = TypeVar("T")

_OUTAGE_SECONDS = 300  # How long finished work is held while the database is away.
_LARGE_UNITS = 20_000  # From here on, writing a plan is worth a task of its own.
_GRACE_PER_UNIT = 5e-4
# Pauses between tries at an OSRM server double up to a minute: half a minute in all for a job that someone
# waits for, an hour for one that was scheduled, and until its time for one with a `finish_by`.
_OSRM_TRIES, _SCHEDULED_OSRM_TRIES, _LONGEST_OSRM_PAUSE = 6, 66, 60
_DEFAULT_ALGORITHM = Options.model_fields["algorithm"].default

logger = logging.getLogger(__name__)


class Step:
    """The work of one lease. It knows rounds and parts, and no algorithm."""

    def __init__(self, store: Store, stash: Stash, engines: Engines, watch: Watch) -> None:
        self._store, self._engines, self._watch, self._lease = store, engines, watch, watch.lease
        self._stash, self._stash_failed = stash, False
        self._read_standing()

    def run(self) -> int:
        """Do the task, and return how many new ones wait."""
        lease = self._lease
        try:
            self._load_engine()
        except OsrmError as error:
            return self._wait_for_osrm(error)
        if lease.solver not in (None, solver_version()):
            self._log("the round was split by another version, so it is split again")
            self._patiently(rounds.drop_round, self._store, lease)
        elif lease.kind == "part":
            try:
                if not (self._store_plan() if lease.part is None else self._solve(lease.part)):
                    return 0
            except StashLost:
                self._drop_lost_round()
            self._read_standing()
        return self._advance()

    def _solve(self, stored: bytes) -> bool:
        part = unpack(self._stash.get(stored))
        with self._watch.limited(self._left()) as budget:
            result = pack(self._engine.run_part(part, budget))
        if self._job.checkpoint_due is not None and not self._watch.lost:
            result = self._stash.put(self._job.id, self._job.round, result)
        return self._patiently(rounds.finish_part, self._store, self._lease, result)

    def _store_plan(self) -> bool:
        state, _ = self._patiently(rounds.read_round, self._store, self._lease)
        plan, plan_due = self._write_plan(self._engine.load(self._stash.get(state)))
        return self._patiently(rounds.finish_plan, self._store, self._lease, plan, plan_due)

    def _write_plan(self, state: State) -> tuple[StoredPlan, float]:
        """The best plan so far, and the solving time before which the next is not worth writing."""
        began = self._used()
        plan = self._plan(state, None)
        return plan, pacing.plan_due(began, len(plan.document), self._used() - began)

    def _plan(self, state: State, reason: Ending | None) -> StoredPlan:
        plan = with_shown_bound(self._engine.plan(state, reason, self._used()), self._job)
        return prepare_plan(plan, self._engine.problem, final=reason is not None)

    def _advance(self) -> int:
        engine, job = self._engine, self._job
        state = self._merge() if job.round else self._start()
        reason = engine.stop_reason(state, self._used(), self._limit)
        waiting = 0
        if reason or job.stop_requested:
            final = self._plan(state, reason or "stopped")
            self._patiently(rounds.finish_job, self._store, self._lease, final, self._used())
            self._engines.drop(job.id)
            self._log("job succeeded", **final.figures, seconds=round(self._used(), 3))
        else:
            waiting = self._next_round(state)
        if job.round:
            self._stash.drop(job.id, job.round)
        return waiting

    def _next_round(self, state: State) -> int:
        engine, plan, plan_due = self._engine, None, self._job.plan_due
        wanted = self._used() >= plan_due and self._may_have_improved(state)
        to_follow = wanted and self._standing.slots > 1 and engine.problem.units >= _LARGE_UNITS
        if wanted and not to_follow:
            plan, plan_due = self._write_plan(state)
        pace = Pace(self._parallel(), self._used(), self._left())
        if not (parts := [self._stashed(pack(part)) for part in engine.split(state, pace)]):
            raise RuntimeError("the solver split a round into no parts")
        kept, checkpoint_due = self._keep(engine.dump(state))
        new = rounds.Round(
            state=kept,
            seconds=self._used(),
            solver=solver_version(),
            parts=parts,
            slots=self._standing.slots,
            stashed=is_ticket(kept),
            checkpoint_due=checkpoint_due,
            plan_due=plan_due,
            plan_to_follow=to_follow,
        )
        return self._patiently(rounds.save_round, self._store, self._lease, new, plan)

    def _stashed(self, document: bytes) -> bytes:
        """For the next round."""
        job = self._job
        return document if self._stash_failed else self._stash.put(job.id, job.round + 1, document)

    def _keep(self, state: bytes) -> tuple[bytes, float | None]:
        """The state, or its ticket if no checkpoint is due; and when the next one is."""
        if self._stash_failed:  # One whole round in SQL, so that a job advances however much Redis loses.
            return state, None
        due = self._job.checkpoint_due
        if due is not None and self._used() < due and is_ticket(ticket := self._stashed(state)):
            return ticket, due
        return state, pacing.checkpoint_due(self._used(), len(state))

    def _drop_lost_round(self, *, with_state: bool = False) -> None:
        # The commit comes first: a slot that has lost its lease misses its round too, and has nothing to say.
        self._patiently(rounds.drop_round, self._store, self._lease, with_state=with_state)
        self._stash_failed = True
        self._log(f"the broker lost {'the search since the checkpoint' if with_state else 'a round'}")

    def _start(self) -> State:
        self._log("job started", packages=self._job.packages, algorithm=self._engine.options.algorithm)
        seconds = self._left()
        if (
            self._job.deadline is not None
            and self._job.run_id
            and self._engine.options.max_iterations is None
        ):
            # The first plans of a whole run take at most a quarter of its time.
            seconds /= 4 * math.ceil(self._open_in_run() / self._standing.slots)
        with self._watch.limited(seconds) as budget:
            return self._engine.start(budget)

    def _merge(self) -> State:
        stored, tickets = self._patiently(rounds.read_round, self._store, self._lease)
        document = None
        try:
            document = self._stash.get(stored)
            results = [unpack(self._stash.get(ticket)) for ticket in tickets]
        except StashLost:
            self._drop_lost_round(with_state=document is None)
            return self._merge()
        state = self._engine.load(document, resume=True)
        # There are no results after a retry, or when the round was dropped.
        return self._engine.merge(state, results, self._used()) if results else state

    def _may_have_improved(self, state: State) -> bool:
        now, job = self._engine.progress(state, 0), self._job
        # Under `makespan` the total time may improve alone, which the progress does not show.
        return self._engine.problem.objective != "total_time" or (
            (now.best, now.lower_bound, now.unassigned) != (job.best, job.lower_bound, job.unassigned)
        )

    def _parallel(self) -> int:
        options, slots = self._engine.options, self._standing.slots
        if options.max_iterations is not None:  # Counted work must split alike on any number of slots.
            return options.parallel or slots
        if self._job.run_id is not None:  # Whole jobs side by side waste less than parts of one.
            slots = math.ceil(slots / self._open_in_run())
        return min(options.parallel or slots, slots)

    def _open_in_run(self) -> int:
        return max(1, self._patiently(rounds.count_open_in_run, self._store, self._job.run_id))

    def _load_engine(self) -> None:
        """Off the job's clock: the solver may have to be compiled, and legs to be fetched."""
        began = time.monotonic()
        warm_up(self._job.options.get("algorithm", _DEFAULT_ALGORITHM))
        off_clock = time.monotonic() - began > 0.05
        self._engine: Engine = self._patiently(self._engines.get, self._lease, self._job.options)
        problem = self._engine.problem
        self._watch.grace += _GRACE_PER_UNIT * problem.units
        if off_clock or (not self._job.round and problem.roads and problem.roads.source == "osrm"):
            self._patiently(rounds.restart_clock, self._store, self._lease)
            self._read_standing()

    def _wait_for_osrm(self, error: OsrmError) -> int:
        self._read_standing()
        job, tries = self._job, self._lease.attempt
        pause: float = min(2 ** (tries - 1), _LONGEST_OSRM_PAUSE)
        patient = tries < (_SCHEDULED_OSRM_TRIES if job.start_at else _OSRM_TRIES)
        if job.deadline is not None:
            pause = min(pause, max(1, round((job.deadline - self._standing.clock) / 2)))
            patient = tries < _OSRM_TRIES or self._standing.clock < job.deadline
        if patient and not job.stop_requested:
            self._patiently(leases.postpone, self._store, self._lease, str(error), pause)
            self._log("job postponed", cause=str(error), seconds=pause)
        else:
            cause = f"{error} ({tries} {'try' if tries == 1 else 'tries'}); retry the job when it answers"
            self._patiently(leases.give_up, self._store, self._lease, cause, 1)
        return 0

    def _read_standing(self) -> None:
        self._standing = self._patiently(rounds.begin, self._store, self._lease)
        self._job = job = self._standing.job
        self._zero = time.monotonic() - self._standing.seconds
        limit: float | None = job.options.get("time_limit")
        if job.deadline is not None:
            until_deadline = self._standing.seconds + job.deadline - self._standing.clock
            limit = until_deadline if limit is None else min(limit, until_deadline)
        self._limit = DEFAULT_TIME_LIMIT if limit is None else limit

    def _used(self) -> float:
        """The job's solving time so far."""
        return time.monotonic() - self._zero

    def _left(self) -> float:
        return 0 if self._job.stop_requested else self._engine.seconds_left(self._used(), self._limit)

    def _patiently(self, call: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call the store, waiting out an outage. Every such call is safe to repeat."""
        give_up = time.monotonic() + _OUTAGE_SECONDS
        while not self._watch.lost:
            try:
                return call(*args, **kwargs)
            except StoreUnavailable:
                if time.monotonic() > give_up:
                    raise
            time.sleep(0.5)
        raise LeaseLost

    def _log(self, message: str, **fields: object) -> None:
        logger.info(message, extra={"job": self._lease.job_id, "slot": self._lease.slot, **fields})
