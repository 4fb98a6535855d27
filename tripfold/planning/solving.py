"""Solving in this process, with parts on threads."""

import threading
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from tripfold.cores import cores
from tripfold.model.options import DEFAULT_TIME_LIMIT, Options
from tripfold.model.plan import Ending, Plan, Progress
from tripfold.model.problem import Problem
from tripfold.model.schema import validated
from tripfold.planning.engine import Budget, Engine, Pace, check_supported, warm_up
from tripfold.planning.legs import with_legs

T = TypeVar("T")

STOP_POLL_SECONDS = 0.05


def solve(
    problem: Problem | Mapping[str, Any],
    *,
    progress: Callable[[Progress], object] | None = None,
    warm_start: Plan | Mapping[str, Any] | None = None,
    now: float | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Plan:
    """Plan the trips of `problem`. `options` are the fields of `Options`.

    `progress` is called with the first plan and after each round. `warm_start` is an earlier plan to
    begin from; with `now`, its trips that started before that minute stay as they are. Setting `stop`
    ends the search with the best plan so far. Compiling the solver is not counted in the time limit.
    """
    chosen = validated(Options, options)
    if not isinstance(problem, Problem):
        problem = Problem.from_dict(problem)
        # The caller never sees this Problem, and so not its `warnings` either.
        for doubt in problem.warnings:
            warnings.warn(str(doubt), stacklevel=2)
    if warm_start is not None and not isinstance(warm_start, Plan):
        warm_start = Plan.from_dict(warm_start)
    check_supported(problem, chosen, now)
    problem = with_legs(problem)
    warm_up(chosen.algorithm)

    began = time.monotonic()
    limit = DEFAULT_TIME_LIMIT if chosen.time_limit is None else chosen.time_limit
    threads = min(chosen.parallel or cores(), cores())
    # Counted work must split alike on every machine; timed work gains nothing from more parts than cores.
    parallel = threads if chosen.max_iterations is None else chosen.parallel or threads
    engine = Engine(problem, chosen, warm_start, now)

    def used() -> float:
        return time.monotonic() - began

    def results(futures: list[Future[T]]) -> list[T]:
        while (waited := wait(futures, STOP_POLL_SECONDS, FIRST_EXCEPTION)).not_done:
            for future in waited.done:
                future.result()
            if stop and stop.is_set():
                budget.stop()
        return [future.result() for future in futures]

    with (
        Budget(engine.seconds_left(used(), limit)) as budget,
        ThreadPoolExecutor(threads, "tripfold") as pool,
    ):
        try:
            [state] = results([pool.submit(engine.start, budget)])
            while True:
                if progress:
                    progress(engine.progress(state, used()))
                reason: Ending | None = engine.stop_reason(state, used(), limit)
                if stop and stop.is_set():
                    reason = reason or "stopped"
                if reason:
                    break
                parts = engine.split(state, Pace(parallel, used(), engine.seconds_left(used(), limit)))
                found = results([pool.submit(engine.run_part, part, budget) for part in parts])
                state = engine.merge(state, found, used())
        finally:
            budget.stop()
    plan = engine.plan(state, reason, used())
    # Setting it through pydantic would make every trip an object.
    object.__setattr__(plan, "seconds", round(used(), 3))
    return plan
