"""One pass of pricing: the best trips of each leader, by knapsack or by grid.

Where a leader's best trip has a negative reduced cost, the leader's dual is lowered by as much. The pass
goes from the last kind to the first, so each leader sees the final duals of all that can join it. Afterwards
no trip's reduced cost is below minus its leader's `search_gap`.
"""

from typing import NamedTuple

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.kinds import Kinds
from tripfold.solvers.batching.common.loads import as_load, minus
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.batching.pricing.duals import Restrictions, ScaledDuals
from tripfold.solvers.batching.pricing.grid import Grid, add_kind, can_beat
from tripfold.solvers.batching.pricing.grid_search import GridSearch, search_grid, without_favourites
from tripfold.solvers.batching.pricing.knapsack import Knapsack, offer
from tripfold.solvers.batching.pricing.splitting import Splits, search_case, split_search
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, inlined, leaf, whole


class Limits(NamedTuple):
    """How thorough a pass is."""

    effort: int  # steps for each leader
    reach: int  # how many later kinds a leader may choose from
    finds: int = 2  # the most trips for each leader
    turns: int = 1  # with a grid: how often to seek that many, each time without the last favourites
    steps: int = tuning.MOST_STEPS  # for all leaders; later ones then get only a first estimate


class Task(NamedTuple):
    kinds: Kinds
    restrictions: Restrictions
    duals: ScaledDuals
    limits: Limits
    margin: float  # with a grid: list the trips of a reduced cost below this


class Finds(NamedTuple):
    columns: Columns
    search_gap: Floats  # by leader: the most that a search which was cut short can have missed
    unlisted: Floats  # by leader, with a grid: the most that a filling which is not listed is worth


@leaf
def by_knapsack(task: Task, sack: Knapsack, splits: Splits, finds: Finds, flag: Flag) -> tuple[int, int]:
    """Returns the number of columns, and the steps."""
    kinds, duals, limits = task.kinds, task.duals.kind, task.limits
    found, steps = whole(0), 0
    for leader in range(len(duals) - 1, -1, -1):
        if kinds.demand[leader] == 0 or not _may_lead(task.restrictions, leader, leader):
            continue
        if expired(flag):
            break
        room, count = minus(as_load(kinds.capacity), as_load(kinds.load[leader])), whole(0)
        for kind in range(leader, min(len(duals), leader + limits.reach)):
            if duals[kind] > 0 and _may_lead(task.restrictions, leader, kind):
                copies = kinds.demand[kind] - (kind == leader)
                count = offer(sack, count, as_load(kinds.load[kind]), kind, copies, duals[kind], room)
        effort, beat = limits.effort if steps < limits.steps else whole(0), _break_even(task, leader)
        best, upper, spent = search_case(sack, count, room, beat, effort)
        steps += spent + count // tuning.SCANS_PER_STEP
        for find in range(len(sack.found_count)):
            if sack.found_value[find] > beat + tuning.NOISE:
                found += _append(finds.columns, found, leader, sack.found[find, : sack.found_count[find]])
        if upper > best and spent < effort:
            better, upper, spent, length = split_search(sack, splits, room, best, upper, effort - spent)
            if better > best + tuning.NOISE:
                found += _append(finds.columns, found, leader, splits.best[:length])
            best, steps = better, steps + spent
        duals[leader] -= best - beat
        finds.search_gap[leader] = upper - best
    return found, steps


@leaf
def by_grid(
    task: Task, grid: Grid, search: GridSearch, most_copies: Ints, later: Indexes, finds: Finds, flag: Flag
) -> tuple[int, int]:
    """As `by_knapsack`. `later` is space for the kinds in demand, filled from its end."""
    duals, limits = task.duals.kind, task.limits
    found, steps, nearest = whole(0), 0, len(later)
    for leader in range(len(duals) - 1, -1, -1):
        if task.kinds.demand[leader] == 0:
            continue
        if expired(flag):
            break
        nearest -= 1
        later[nearest], search.copies[leader] = leader, most_copies[leader] - 1
        steps += add_kind(grid, leader, search.copies[leader], duals[leader])
        finds.unlisted[leader] = beat = _break_even(task, leader) - task.margin
        if _may_lead(task.restrictions, leader, leader) and can_beat(grid, leader, beat):
            count = whole(0)
            for kind in later[nearest : nearest + limits.reach]:
                search.lists[0, count], useful = kind, (duals[kind] > 0) | (task.margin > 0)
                count += useful & _may_lead(task.restrictions, leader, whole(kind))
            effort = limits.effort if steps < limits.steps else whole(0)
            found, spent = _list_trips(task, grid, search, finds, found, leader, count, effort)
            steps += spent
        search.copies[leader] += 1
        steps += add_kind(grid, leader, whole(1), duals[leader])
    return found, steps


@inlined
def _list_trips(
    task: Task, grid: Grid, search: GridSearch, finds: Finds, found: int, leader: int, count: int, effort: int
) -> tuple[int, int]:
    """Add one leader's trips to the `found` columns, and lower its dual. Returns as `by_grid`."""
    duals, even, excess, steps = task.duals.kind, _break_even(task, leader), 0.0, 0
    for turn in range(task.limits.turns):
        best, unlisted, spent = search_grid(grid, search, duals, leader, count, even - task.margin, effort)
        for entry in range(task.limits.finds):
            find, gains = search.heap_find[entry], search.heap_value[entry] > even + tuning.NOISE
            if search.found_count[find] >= 0 and (task.margin > 0 or gains):
                found += _append(finds.columns, found, leader, search.found[find, : search.found_count[find]])
        steps += spent
        # Only the first turn has every kind to choose from, so only it proves anything.
        if turn == 0:
            excess = max(best - even, 0.0)
            finds.search_gap[leader], finds.unlisted[leader] = max(unlisted - even - excess, 0.0), unlisted
        if turn + 1 < task.limits.turns:
            count = without_favourites(search, count)
    duals[leader] -= excess
    return found, steps


@inlined
def _break_even(task: Task, leader: int) -> float:
    """The value of the filling with which this leader's trip has a reduced cost of 0."""
    return float(task.duals.net_time[task.kinds.level[leader]] - task.duals.kind[leader])


@inlined
def _may_lead(restrictions: Restrictions, leader: int, kind: int) -> bool:
    return bool((restrictions.first_leader[kind] <= leader) & (leader <= restrictions.last_leader[kind]))


@leaf
def _append(out: Columns, number: int, leader: int, others: Indexes) -> int:
    """Write column `number`, with its kinds sorted. Returns 1, or 0 if there is no space for it."""
    first = out.start[number]
    if first + len(others) >= len(out.kinds):
        return 0
    out.kinds[first] = leader
    for added in range(len(others)):
        kind, at = others[added], first + added + 1
        while out.kinds[at - 1] > kind:
            out.kinds[at] = out.kinds[at - 1]
            at -= 1
        out.kinds[at] = kind
    out.start[number + 1] = first + len(others) + 1
    return 1
