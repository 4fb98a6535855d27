"""The chart of a job's plan and bound over solving time, in percent of the plot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from services.dashboard.views.scales import round_step
from tripfold.client.jobs import Event, JobProgress
from tripfold.display import elapsed, number


class Point(NamedTuple):
    seconds: float
    best: float
    bound: float


@dataclass(frozen=True)
class Chart:
    """Paths and positions count from the top left."""

    best: str
    bound: str
    between: str
    fes: float | None
    last_best: float
    last_bound: float
    minutes: list[tuple[float, str]]
    seconds: list[tuple[float, str]]


def saved(progress: JobProgress) -> float | None:
    """Minutes less than FES takes, where FES applies and total time is the aim."""
    if progress.fes_total_time is None or progress.total_time is None or progress.best != progress.total_time:
        return None
    return round(progress.fes_total_time - progress.total_time, 6)


def chart_of(events: Iterable[Event], now: JobProgress) -> Chart | None:
    """None before the first plan."""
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
    values = [value for point in points for value in point[1:]] + ([] if fes is None else [fes])
    step = round_step(max(max(values) - min(values), max(values) / 200, 1) / 3)
    low = max(math.ceil(min(values) / step) - 1, 0)
    high = math.floor(max(values) / step) + 1

    def down(minutes: float) -> float:
        return round(100 * (high - minutes / step) / (high - low), 2)

    best = _stairs([(round(100 * point.seconds / end, 2), down(point.best)) for point in points])
    bound = _stairs([(round(100 * point.seconds / end, 2), down(point.bound)) for point in points])
    pause = round_step(end / 5) if end < 300 else 60 * round_step(end / 300)
    return Chart(
        best=" ".join(best),
        bound=" ".join(bound),
        between=" ".join(best + bound[::-1]),
        fes=None if fes is None else down(fes),
        last_best=down(now.best),
        last_bound=down(now.lower_bound),
        minutes=[(down(index * step), number(index * step)) for index in range(low, high + 1)],
        seconds=[(100 * i * pause / end, elapsed(i * pause)) for i in range(int(end / pause) + 1)],
    )


def _stairs(points: list[tuple[float, float]]) -> list[str]:
    corners = []
    height = points[0][1]
    for across, down in points:
        corners += [f"{across},{height}", f"{across},{down}"]
        height = down
    return corners
