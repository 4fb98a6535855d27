"""One job's search, step by step: what `solve` and the service's workers both drive.

    state = engine.start(budget)
    while not (reason := engine.stop_reason(state, seconds_used, time_limit)):
        pace = Pace(parallel, seconds_used, engine.seconds_left(seconds_used, time_limit))
        parts = engine.split(state, pace)
        state = engine.merge(state, [engine.run_part(part, budget) for part in parts])
    plan = engine.plan(state, reason, seconds_used)

Every step may run in another process, given `dump` and `load`. Only `start`, `split`, `run_part` and
`merge` load numba. Parts and results are good only for code of the same `solver_version()`.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tripfold.check.verify import plan_faults
from tripfold.model import documents
from tripfold.model.documents import Arrays
from tripfold.model.errors import InputError, InvalidPlanError
from tripfold.model.numbers import from_micro
from tripfold.model.options import Options
from tripfold.model.plan import Plan, Progress, StopReason, gap_of
from tripfold.model.problem import Problem
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.encoding import Encoding
from tripfold.solvers.core.rounds import Algorithm, Pace, State, solver_version
from tripfold.solvers.core.schedule import Schedule, in_turn, score
from tripfold.solvers.core.warm import valid_part, warm_schedule
from tripfold.solvers.registry import algorithm_class, check_supported, warm_up

if TYPE_CHECKING:
    from tripfold.planning.replan import Replan

__all__ = ["Budget", "Engine", "Pace", "State", "check_supported", "solver_version", "warm_up"]

CHECKPOINT_FORMAT = 1
# Kept back from the time limit, to merge the last round and to write and check the plan.
CLOSING_SECONDS_PER_UNIT = 8e-6


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Making a million objects, none of them garbage, would set off many passes over all of them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Engine:
    """With `now`, the trips of `warm_start` that started before it stay as they are."""

    def __init__(
        self, problem: Problem, options: Options, warm_start: Plan | None = None, now: float | None = None
    ) -> None:
        check_supported(problem, options, now)
        self.problem, self.options, self._warm_start = problem, options, warm_start
        self._replan: Replan | None = None
        if now is not None:
            from tripfold.planning import replan

            if warm_start is None:
                raise InputError("`now` needs the earlier plan as `warm_start`")
            self._replan = replan.Replan(problem, warm_start, now)
            problem, self._warm_start = self._replan.residual, self._replan.warm_start
        self._encoding = Encoding(problem)
        self.instance = replace(self._encoding.instance, replanning=now is not None)

    @cached_property
    def _algorithm(self) -> Algorithm:
        return algorithm_class(self.options.algorithm)(self.instance, self.options)

    @cached_property
    def _area(self) -> int:
        return area_bound(self.instance)

    def start(self, budget: Budget) -> State:
        """The first state. It holds a complete plan, however little time there is."""
        if not len(self.instance):
            return State(in_turn(self.instance, np.zeros(0, np.int32)), done=True)
        warm = None if self._warm_start is None else warm_schedule(self._encoding, self._warm_start)
        return self._bounded(self._algorithm.start(warm, budget))

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        return self._algorithm.split(state, pace)

    def run_part(self, part: Arrays, budget: Budget) -> Arrays:
        return self._algorithm.run(part, budget)

    def merge(self, state: State, results: list[Arrays]) -> State:
        merged = self._bounded(self._algorithm.merge(state, results))
        fes = state.fes if merged.fes is None else merged.fes
        return replace(merged, fes=fes, rounds=state.rounds + 1, parts=state.parts + len(results))

    def _bounded(self, state: State) -> State:
        carried = state.best.trip >= 0
        area = self._area if carried.all() else area_bound(self.instance.take(carried))
        return replace(state, bound=max(int(state.bound), area))

    def seconds_left(self, seconds_used: float, time_limit: float) -> float:
        """How long the search may still go on, if the plan is to be ready at `time_limit`."""
        return max(0.0, time_limit - seconds_used - CLOSING_SECONDS_PER_UNIT * self.problem.units)

    def stop_reason(self, state: State, seconds_used: float, time_limit: float) -> StopReason | None:
        """Why the search ends here, or None to go on."""
        left, objective, bound = self._figures(state)
        # A proved makespan still leaves the total time to improve, until the algorithm has done with it.
        if not left and objective == bound and (state.done or self.problem.objective == "total_time"):
            return "optimal"
        if state.done:
            return "completed"
        if not left and self.options.target_gap and gap_of(objective, bound) <= self.options.target_gap:
            return "target_gap"
        if self.options.max_iterations is not None and state.rounds >= self.options.max_iterations:
            return "max_iterations"
        return None if self.seconds_left(seconds_used, time_limit) else "time_limit"

    def _figures(self, state: State) -> tuple[int, int, int]:
        """The units left for want of room, and the whole problem's objective and bound in millionths."""
        left, objective, _ = score(self.instance, state.best)
        figures = objective * self.instance.tick, state.bound * self.instance.tick
        return left, *(self._replan.whole(*figures) if self._replan else figures)

    def progress(self, state: State, seconds: float) -> Progress:
        left, objective, bound = self._figures(state)
        left += int((self._encoding.item_of_unit < 0).sum())
        gap = gap_of(objective, bound)
        return Progress(
            from_micro(objective), from_micro(bound), gap, left, state.rounds, state.parts, seconds
        )

    def plan(self, state: State, stop_reason: StopReason | None, seconds: float) -> Plan:
        """The best plan of `state`, once it has passed the independent check."""
        with _collector_paused():
            return self._checked_plan(state, stop_reason, seconds)

    def _checked_plan(self, state: State, stop_reason: StopReason | None, seconds: float) -> Plan:
        instance, tick = self.instance, self.instance.tick
        left, objective, total = score(instance, state.best)
        trips = self._encoding.trips(state.best)
        plan = Plan.model_construct(
            algorithm=self.options.algorithm,
            objective=instance.objective,
            total_time=from_micro(total * tick),
            makespan=max((trip.end for trip in trips), default=0.0),
            lower_bound=from_micro(state.bound * tick),
            gap=gap_of(objective, state.bound),
            optimal=not left and objective == state.bound,
            stop_reason=stop_reason,
            seed=self.options.seed,
            seconds=round(seconds, 3),
            fes_total_time=None if state.fes is None else from_micro(state.fes * tick),
            trips=trips,
            unassigned=self._encoding.unassigned(state.best),
            changes=None,
        )
        if self._replan:
            plan = self._replan.stitch(plan)
        if faults := plan_faults(self.problem, plan):
            raise InvalidPlanError(f"{self.options.algorithm} made an invalid plan: {'; '.join(faults[:5])}")
        return plan

    def dump(self, state: State) -> bytes:
        """A checkpoint. Its plan and bound are in the problem's own terms, which every version reads."""
        best, tick = state.best, self.instance.tick
        arrays: Arrays = best._replace(
            trip=self._encoding.per_unit(best.trip), start=best.start * tick
        )._asdict()
        meta = {
            "checkpoint": CHECKPOINT_FORMAT,
            "solver": solver_version(),
            "bound": state.bound * tick,
            "fes": None if state.fes is None else int(state.fes) * tick,
            "done": bool(state.done),
            "rounds": state.rounds,
            "parts": state.parts,
        }
        return documents.pack(
            arrays | {f"memory.{name}": array for name, array in state.memory.items()}, meta
        )

    def load(self, checkpoint: bytes, *, resume: bool = False) -> State:
        """The state that `dump` wrote. To search on from it, pass `resume`.

        Another version's memory means nothing here, so resuming then starts again from its plan.
        """
        arrays, meta = documents.unpack_with_meta(checkpoint)
        if meta.get("checkpoint") != CHECKPOINT_FORMAT:
            raise documents.UnreadableDocumentError("this is no checkpoint that this tripfold can read")
        tick = self.instance.tick
        stored = Schedule(arrays["trip"], arrays["vehicle"], arrays["unit"], arrays["start"] // tick)
        state = State(
            best=stored._replace(trip=stored.trip[self._encoding.unit_of_item]),
            bound=-(-meta["bound"] // tick),
            memory={name[7:]: array for name, array in arrays.items() if name.startswith("memory.")},
            done=meta["done"],
            fes=None if meta["fes"] is None else meta["fes"] // tick,
            rounds=meta["rounds"],
            parts=meta["parts"],
        )
        if meta["solver"] == solver_version() or not resume or state.done:
            return state
        with Budget(1) as budget:
            fresh = self._bounded(self._algorithm.start(valid_part(self._encoding, stored), budget))
        if score(self.instance, fresh.best) > score(self.instance, state.best):
            fresh = replace(fresh, best=state.best, bound=state.bound)
        elif np.array_equal(fresh.best.trip < 0, state.best.trip < 0):
            fresh = replace(fresh, bound=max(fresh.bound, state.bound))
        return replace(fresh, rounds=state.rounds, parts=state.parts)
