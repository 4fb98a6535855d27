"""One job's search, step by step: what `solve` and the service's workers both drive.

    state = engine.start(budget)
    while not (reason := engine.stop_reason(state, seconds_used, time_limit)):
        pace = Pace(parallel, seconds_used, engine.seconds_left(seconds_used, time_limit))
        parts = engine.split(state, pace)
        state = engine.merge(state, [engine.run_part(part, budget) for part in parts], seconds_used)
    plan = engine.plan(state, reason, seconds_used)

Every step may run in another process, given `dump` and `load`. Only `start`, `split`, `run_part` and
`merge` load numba. Parts and results are good only for code of the same `solver_version()`.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tripfold.check.ledger import Ledger
from tripfold.check.verify import plan_faults
from tripfold.model.documents import Arrays
from tripfold.model.errors import Fault, InputError, InvalidPlanError
from tripfold.model.options import DEFAULT_STALL_LIMIT, Options
from tripfold.model.plan import Ending, Plan, Progress, ending_fields, gap_of
from tripfold.model.problem import Problem
from tripfold.planning import checkpoints
from tripfold.planning.replanning.replan import Replan
from tripfold.planning.replanning.steady import Steady, gain
from tripfold.solvers.core.area import area_bound
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.conversion.decoding import trips_of
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.conversion.warm import valid_part, warm_schedule
from tripfold.solvers.core.rounds import Algorithm, Pace, State, solver_version
from tripfold.solvers.core.schedule import Schedule, ends, in_turn, score
from tripfold.solvers.registry import algorithm_class, check_supported, warm_up

__all__ = ["Budget", "Engine", "Pace", "State", "check_supported", "solver_version", "warm_up"]

# Kept back from the time limit, to merge the last round and to write and check the plan.
CLOSING_SECONDS_PER_UNIT, CLOSING_SECONDS_PER_VEHICLE = 8e-6, 5e-5


class Figures(NamedTuple):
    """Of the whole problem, in minutes or in money."""

    left: bool  # whether any unit stays behind for want of room
    objective: float
    bound: float


class Engine:
    """With `now`, the trips of `warm_start` that started before it stay as they are."""

    def __init__(
        self, problem: Problem, options: Options, warm_start: Plan | None = None, now: float | None = None
    ) -> None:
        check_supported(problem, options, now)
        if problem.roads and problem.roads.pending:
            raise InputError(Fault("the legs have not been fetched from OSRM", field="travel"))
        self.problem, self.options, self._warm_start = problem, options, warm_start
        self._replan: Replan | None = None
        if now is not None:
            if warm_start is None:
                raise InputError("`now` needs the earlier plan as `warm_start`")
            self._replan = Replan(problem, warm_start, now)
            problem, self._warm_start = self._replan.residual, self._replan.warm_start
        self._encoding = Encoding(problem, now)
        self.instance = self._encoding.instance

    @cached_property
    def _algorithm(self) -> Algorithm:
        return algorithm_class(self.options.algorithm)(self.instance, self.options)

    @cached_property
    def _area(self) -> int:
        return area_bound(self.instance)

    @cached_property
    def _warm(self) -> Schedule | None:
        return None if self._warm_start is None else warm_schedule(self._encoding, self._warm_start)

    @cached_property
    def _steady(self) -> Steady | None:
        return Steady(self._encoding, self._warm) if self._replan and self._warm else None

    def _searched(self, state: State) -> State:
        return self._steady.searched(state) if self._steady else state

    def _shown(self, found: State, before: State | None = None) -> State:
        return self._steady.shown(found, before) if self._steady else found

    def start(self, budget: Budget) -> State:
        """The first state. It holds a complete plan, however little time there is."""
        if not len(self.instance):
            return State(in_turn(self.instance, np.zeros(0, np.int32)), done=True)
        unmoved = self._shown(State(self._warm)) if self._warm else None
        return self._shown(self._bounded(self._algorithm.start(self._warm, budget)), unmoved)

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        return self._algorithm.split(self._searched(state), pace)

    def run_part(self, part: Arrays, budget: Budget) -> Arrays:
        return self._algorithm.run(part, budget)

    def merge(self, state: State, results: list[Arrays], seconds_used: float = 0) -> State:
        merged = self._shown(self._bounded(self._algorithm.merge(self._searched(state), results)), state)
        fes = state.fes if merged.fes is None else merged.fes
        gained = state.gained_at is None or self._standing(merged) != self._standing(state)
        merged = replace(merged, fes=fes, gained_at=seconds_used if gained else state.gained_at)
        return replace(merged, rounds=state.rounds + 1, parts=state.parts + len(results))

    def _standing(self, state: State) -> tuple[object, int]:
        return score(self.instance, state.best), int(state.bound)

    def _bounded(self, state: State) -> State:
        carried = state.best.trip >= 0
        area = self._area if carried.all() else area_bound(self.instance.take(carried))
        return replace(state, bound=max(int(state.bound), area))

    def seconds_left(self, seconds_used: float, time_limit: float) -> float:
        """How long the search may still go on, if the plan is to be ready at `time_limit`."""
        closing = CLOSING_SECONDS_PER_UNIT * self.problem.units
        closing += CLOSING_SECONDS_PER_VEHICLE * len(self.problem.vehicles)
        return max(0.0, time_limit - seconds_used - closing)

    def stop_reason(self, state: State, seconds_used: float, time_limit: float) -> Ending | None:
        """Why the search ends here, or None to go on."""
        left, objective, bound = self._figures(state)
        # A proved makespan or cost leaves the total time to improve, until the algorithm has done with it.
        if not left and objective == bound and (state.done or self.problem.objective == "total_time"):
            return "optimal"
        if state.done:
            return "completed"
        if not left and self.options.target_gap and gap_of(objective, bound) <= self.options.target_gap:
            return "target_gap"
        if self.options.max_iterations is not None and state.rounds >= self.options.max_iterations:
            return "max_iterations"
        if not self.seconds_left(seconds_used, time_limit):
            return "time_limit"
        return "stalled" if self._has_stalled(state, seconds_used) else None

    def _has_stalled(self, state: State, seconds_used: float) -> bool:
        limit = self.options.stall_limit
        # Counted work must end alike on any machine.
        if state.gained_at is None or (limit is None and self.options.max_iterations is not None):
            return False
        # Gains grow rarer as a search goes on, so one that still gained late is given as long again.
        limit = limit or max(DEFAULT_STALL_LIMIT, state.gained_at)
        quiet = seconds_used - state.gained_at >= limit
        return quiet and not self._algorithm.is_midway(self._searched(state))

    def _figures(self, state: State) -> Figures:
        left, objective, _ = score(self.instance, state.best)
        # Costs add up as doubles: past 2**53 steps, a bound may be a hair off the plan that meets it.
        met = self.instance.objective == "cost" and abs(state.bound - objective) <= objective >> 48
        reached, bound = (
            float(n * self.instance.objective_step) for n in (objective, objective if met else state.bound)
        )
        if self._replan:
            reached, bound = self._replan.whole(reached), self._replan.whole(bound)
        return Figures(bool(left), reached, bound)

    def progress(self, state: State, seconds: float) -> Progress:
        _, objective, bound = self._figures(state)
        left = int((self._encoding.per_unit(state.best.trip) < 0).sum())
        return Progress(objective, bound, gap_of(objective, bound), left, state.rounds, state.parts, seconds)

    def plan(self, state: State, ending: Ending | None, seconds: float) -> Plan:
        """The best plan of `state`, once it has passed the independent check."""
        problem, (left, objective, bound) = self.problem, self._figures(state)
        trips, unassigned = trips_of(self._encoding, state.best), self._encoding.unassigned(state.best.trip)
        fields: dict[str, Any] = {"trips": trips, "unassigned": unassigned}
        if self._replan:
            saved = gain(state, score(self.instance, state.best).objective) * self.instance.objective_step
            fields = self._replan.stitch(list(trips), unassigned, float(saved))
        elif state.fes is not None:
            fields["fes_total_time"] = float(int(state.fes) * self.instance.tick)
        if self._replan or problem.roads or problem.has_costs:
            figures = Ledger(problem, fields["trips"]).figures()
        else:
            end, tick = ends(self.instance, state.best), self.instance.tick
            total_time = int((end - state.best.start).sum())
            figures = {
                "total_time": float(total_time * tick),
                "makespan": float(int(end.max(initial=0)) * tick),
            }
        # The objective is the solver's own figure, so that the check holds it against the trips.
        figures[problem.objective] = objective
        plan = Plan.model_construct(
            algorithm=self.options.algorithm,
            objective=problem.objective,
            lower_bound=bound,
            gap=gap_of(objective, bound),
            optimal=not left and objective == bound,
            seed=self.options.seed,
            seconds=round(seconds, 3),
            warnings=list(map(str, problem.warnings)),
            **ending_fields(ending),
            **fields,
            **figures,
        )
        if faults := plan_faults(problem, plan):
            raise InvalidPlanError(f"{self.options.algorithm} made an invalid plan: {'; '.join(faults[:5])}")
        return plan

    def dump(self, state: State) -> bytes:
        return checkpoints.dump(self._encoding, state)

    def load(self, checkpoint: bytes, *, resume: bool = False) -> State:
        """The state that `dump` wrote. To search on from it, pass `resume`.

        Another version's memory means nothing here, so resuming then starts again from its plan.
        """
        state, stored, solver = checkpoints.load(self._encoding, checkpoint)
        if solver == solver_version() or not resume or state.done:
            return state
        with Budget(1) as budget:
            fresh = self._bounded(self._algorithm.start(valid_part(self._encoding, stored), budget))
        if score(self.instance, fresh.best) > score(self.instance, state.best):
            fresh = replace(fresh, best=state.best, bound=state.bound)
        elif np.array_equal(fresh.best.trip < 0, state.best.trip < 0):
            fresh = replace(fresh, bound=max(fresh.bound, state.bound))
        return replace(self._shown(fresh), rounds=state.rounds, parts=state.parts)
