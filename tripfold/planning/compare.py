"""Every algorithm on one problem, as in the paper's two tables: each to its end, and all at equal time."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel, Field

from tripfold.model.errors import InputError
from tripfold.model.options import DEFAULT_TIME_LIMIT, AlgorithmName, Options
from tripfold.model.plan import NO_ROOM, StopReason
from tripfold.model.problem import Problem
from tripfold.model.schema import validated
from tripfold.planning.legs import with_legs
from tripfold.planning.solving import solve
from tripfold.solvers.registry import check_supported

ORDER: tuple[AlgorithmName, ...] = ("fes", "pfes", "sa", "bdp", "auto")
# PFES ends in a millisecond on a small problem, and so short a limit would measure only the set-up.
LEAST_EQUAL_TIME = 0.1


class Row(BaseModel):
    algorithm: AlgorithmName
    total_time: float
    makespan: float
    cost: float
    trips: int
    unassigned: int = Field(description="Units left behind")
    seconds: float
    stop_reason: StopReason | None
    gap: float = Field(description="To the best bound that any of the runs proved")
    vs_fes: float | None = Field(None, description="total_time / FES's - 1, where FES applies")


class Comparison(BaseModel):
    packages: int
    lower_bound: float = Field(description="The best that any of the runs proved")
    equal_time: float = Field(description="The seconds that each algorithm had in `at_equal_time`")
    to_end: list[Row]
    at_equal_time: list[Row]
    refused: dict[AlgorithmName, str] = Field(description="Why an algorithm has no row")


def compare(
    problem: Problem | Mapping[str, Any],
    *,
    time_limit: float | None = None,
    equal_time: float | None = None,
    algorithms: tuple[AlgorithmName, ...] = ORDER,
    stop: threading.Event | None = None,
    progress: Callable[[int, AlgorithmName], object] | None = None,
    **options: Any,
) -> Comparison:
    """Run each algorithm to its end, but for `time_limit` at most, and then for `equal_time`.

    By default `equal_time` is what PFES took, as in the paper. A run that fitted in it is not repeated.
    `progress` is told the table (1 or 2) and the algorithm before each run. Setting `stop` ends the current
    run and leaves out the rest. `options` are as for `solve`.
    """
    problem = problem if isinstance(problem, Problem) else Problem.from_dict(problem)
    limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    if "algorithm" in options:
        raise InputError("a comparison takes `algorithms`, not one `algorithm`")
    chosen = {
        name: validated(Options, options | {"algorithm": name, "time_limit": limit}) for name in algorithms
    }
    if equal_time is not None and not 0 <= equal_time <= 1e9:
        raise InputError("equal_time should be a number of seconds, from 0 to 1,000,000,000")
    refused = {name: why for name in algorithms if (why := _refusal(problem, chosen[name]))}
    problem = with_legs(problem)
    bounds: list[float] = []

    def run(table: int, name: AlgorithmName, seconds: float) -> Row:
        if progress:
            progress(table, name)
        plan = solve(problem, algorithm=name, time_limit=seconds, stop=stop, **options)
        # A bound holds only for plans that carry the same packages.
        if all(left.reason != NO_ROOM for left in plan.unassigned):
            bounds.append(plan.lower_bound)
        figures = plan.model_dump(include={"total_time", "makespan", "cost", "seconds", "stop_reason", "gap"})
        unassigned = sum(left.quantity for left in plan.unassigned)
        return Row(algorithm=name, trips=len(plan.trips), unassigned=unassigned, **figures)

    def going() -> bool:
        return not (stop and stop.is_set())

    to_end = [run(1, name, limit) for name in algorithms if name not in refused and going()]
    if equal_time is None:
        took = next((row.seconds for row in to_end if row.algorithm == "pfes"), limit)
        equal_time = min(limit, max(took, LEAST_EQUAL_TIME))
    at_equal_time = []
    for row in to_end:
        ended = row.stop_reason not in ("time_limit", "stopped") and row.seconds <= equal_time
        if ended or equal_time == limit:
            at_equal_time.append(row.model_copy())
        elif going():
            at_equal_time.append(run(2, row.algorithm, equal_time))
    bound = max(bounds, default=0.0)
    _relate(to_end + at_equal_time, problem, bound)
    return Comparison(
        packages=len(problem.table),
        lower_bound=bound,
        equal_time=equal_time,
        to_end=to_end,
        at_equal_time=at_equal_time,
        refused=refused,
    )


def _refusal(problem: Problem, options: Options) -> str | None:
    try:
        check_supported(problem, options)
    except InputError as error:
        return str(error)
    return None


def _relate(rows: list[Row], problem: Problem, bound: float) -> None:
    """Set each row against FES, and against the best bound if it leaves no more behind than any other."""
    fes = next((row.total_time for row in rows if row.algorithm == "fes"), None)
    fewest = min((row.unassigned for row in rows), default=0)
    for row in rows:
        reached: float = getattr(row, problem.objective)
        if row.unassigned == fewest and reached:
            row.gap = min(row.gap, (reached - bound) / reached)
        if fes is not None:
            row.vs_fes = row.total_time / fes - 1 if fes else 0.0
