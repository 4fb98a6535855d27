"""What a search aims at, and how near it has come: objectives, bounds and gaps."""

import math
from datetime import date
from typing import NamedTuple, Protocol

from tripfold.display.figures import NOTHING, denoised, money, percent
from tripfold.display.times import clock, minutes

# The bound of a plan with routes ignores the driving between stops, and that of a cost most changeovers
# and lateness. Past these gaps it is mostly the bound that is far from the best plan.
LOOSE_WITH_ROUTES = 0.05
LOOSE_FOR_COST = 0.2
LOOSE = "loose bound"


class Words(NamedTuple):
    label: str
    aim: str
    no_better: str  # followed by the bound


OBJECTIVES = {
    "total_time": Words("Total time", "Least total time", "No plan takes under"),
    "makespan": Words("Last return", "Earliest finish", "No plan ends before"),
    "cost": Words("Cost", "Least cost", "No plan costs under"),
}


class Judged(Protocol):
    """A plan, or what the service reports of a job's best plan or of a run's plans."""

    @property
    def objective(self) -> str | None: ...
    @property
    def total_time(self) -> float | None: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def km(self) -> float | None: ...


class Reported(Judged, Protocol):
    @property
    def best(self) -> float | None: ...


def objective_of(figures: Reported) -> str:
    """An older service does not name it, and has only two."""
    return figures.objective or ("total_time" if figures.best in (None, figures.total_time) else "makespan")


def has_loose_bound(figures: Judged) -> bool:
    return is_loose(figures.gap, figures.objective, routes=figures.km is not None)


def gap(figures: Judged) -> str:
    return LOOSE if has_loose_bound(figures) else percent(figures.gap)


def objective(value: float | None, name: str | None, day: date | None = None) -> str:
    """A figure of the objective `name`: minutes, a time on the clock, or money."""
    if value is None:
        return NOTHING
    if name == "cost":
        return money(value)
    return clock(value, day) if name == "makespan" else minutes(value)


def bound(value: float | None, name: str | None, day: date | None = None) -> str:
    """Rounded down, to stay true."""
    if not value:
        return objective(value, name, day)
    if name == "makespan" or (name != "cost" and value >= 10_000):
        places = 0
    else:
        places = 1 if name != "cost" and value >= 1000 else max(2, 2 - math.floor(math.log10(value)))
    return objective(math.floor(denoised(value * 10**places)) / 10**places, name, day)


def is_loose(share: float | None, name: str | None, *, routes: bool) -> bool:
    """Whether a gap says more about the bound than about the plan."""
    return (share or 0) > (LOOSE_WITH_ROUTES if routes else LOOSE_FOR_COST if name == "cost" else math.inf)


def gap_words(figures: Judged) -> str:
    """To follow the bound."""
    return "too loose to judge the plan by" if has_loose_bound(figures) else f"gap {percent(figures.gap)}"


def standing(
    best: float | None,
    lower_bound: float | None,
    share: float | None,
    unassigned: int | None,
    name: str | None,
    *,
    routes: bool,
) -> str:
    """Where a search stands, on one line."""
    if best is None:
        return "no plan yet"
    words = [f"best {'cost ' if name == 'cost' else ''}{objective(best, name)}"]
    if not is_loose(share, name, routes=routes):
        words += [f"bound {bound(lower_bound, name)}", f"gap {percent(share)}"]
    if unassigned:
        words.append(f"{unassigned:,} unassigned")
    return ", ".join(words)
