"""The chart of a job's plan and bound over solving time, in percent of the plot."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tripfold import display
from tripfold.client.jobs import Event, JobProgress
from tripfold.display.figures import round_step
from tripfold.display.times import clock_step


class Point(NamedTuple):
    seconds: float
    best: float
    bound: float


@dataclass(frozen=True)
class Chart:
    """Paths and positions count from the top left."""

    best: str
    bound: str | None
    between: str | None
    fes: float | None
    last_best: float
    last_bound: float | None
    levels: list[tuple[float, str]]
    seconds: list[tuple[float, str]]


def saved(progress: JobProgress) -> float | None:
    """Minutes less than FES takes, where FES applies and total time is the aim."""
    timed = display.objective_of(progress) == "total_time"
    if progress.fes_total_time is None or progress.total_time is None or not timed:
        return None
    return round(progress.fes_total_time - progress.total_time, 6)


def chart_of(events: Iterable[Event], now: JobProgress) -> Chart | None:
    """None before the first plan. A loose bound is left out, as it would flatten the plan's line."""
    if now.best is None or now.lower_bound is None:
        return None
    fes = None if saved(now) is None else now.fes_total_time
    points = [
        Point(event.seconds, event.best, event.lower_bound)
        for event in events
        if event.seconds is not None and event.best is not None and event.lower_bound is not None
    ]
    end = max([now.seconds, *(point.seconds for point in points), 0.05])
    points.append(Point(end, now.best, now.lower_bound))
    if points[0].seconds == end:  # One plan alone would be a dot.
        points.insert(0, points[0]._replace(seconds=0))
    objective, bounded = display.objective_of(now), not display.has_loose_bound(now)
    values = [point.best for point in points] + [point.bound for point in points if bounded]
    values += [] if fes is None else [fes]
    least = max(max(values) - min(values), max(values) / 200) / 3 or 1
    step = clock_step(least) if objective == "makespan" else round_step(least)
    label: Callable[[float], str] = display.clock if objective == "makespan" else display.amount
    low = max(math.ceil(min(values) / step) - 1, 0)
    high = math.floor(max(values) / step) + 1

    def down(value: float) -> float:
        return round(100 * (high - value / step) / (high - low), 2)

    best = _stairs([(round(100 * point.seconds / end, 2), down(point.best)) for point in points])
    bound = _stairs([(round(100 * point.seconds / end, 2), down(point.bound)) for point in points])
    pause = round_step(end / 5) if end < 300 else 60 * round_step(end / 300)
    return Chart(
        best=" ".join(best),
        bound=" ".join(bound) if bounded else None,
        between=" ".join(best + bound[::-1]) if bounded else None,
        fes=None if fes is None else down(fes),
        last_best=down(now.best),
        last_bound=down(now.lower_bound) if bounded else None,
        levels=[(down(index * step), label(index * step)) for index in range(low, high + 1)],
        seconds=[(100 * i * pause / end, display.elapsed(i * pause)) for i in range(int(end / pause) + 1)],
    )


def _stairs(points: list[tuple[float, float]]) -> list[str]:
    corners = []
    height = points[0][1]
    for across, down in points:
        corners += [f"{across},{height}", f"{across},{down}"]
        height = down
    return corners
