"""The best valid plan that a search has met, by the true objective."""

from tripfold.solvers.core.jit import leaf
from tripfold.solvers.fleet.solution.records import NONE
from tripfold.solvers.fleet.solution.state import Search


@leaf
def note_plan(s: Search) -> None:
    """Write the plan into the items' `best_` members."""
    for at in range(s.totals.unassigned):
        s.items[s.items[at].waiting].best_stint = NONE
    for number in range(s.parameters.stints):
        t, rank = s.stints[number].first, s.stints[number].frozen
        while t != NONE:
            i = s.trips[t].first
            while i != NONE:
                item = s.items[i]
                item.best_stint, item.best_rank, i = number, rank, item.next
            t, rank = s.trips[t].after, rank + 1


@leaf
def figures(s: Search) -> tuple[float, float]:
    """What `Best` would hold for the plan as it stands."""
    parameters, objective = s.parameters, s.totals.cost
    for number in range(parameters.stints if parameters.by_makespan else 0):
        objective = max(objective, s.stints[number].end)
    moved = s.totals.moved
    return objective + parameters.move_objective * moved, s.totals.time + parameters.move_time * moved


@leaf
def keep_if_best(s: Search) -> None:
    best, top = s.best, len(s.levels) - 1
    while top > 0 and s.levels[top].left == s.levels[top].best_left:
        top -= 1
    fewer = s.levels[top].best_left - s.levels[top].left
    if s.totals.overrun == 0 and fewer >= 0 and (fewer > 0 or figures(s) < (best.objective, best.time)):
        best.objective, best.time = figures(s)
        for level in range(top + 1):
            s.levels[level].best_left = s.levels[level].left
        note_plan(s)
