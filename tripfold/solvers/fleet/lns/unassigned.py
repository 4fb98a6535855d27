"""The items that have no place. A few get a try in each step, and priorities settle who stays behind."""

from tripfold.solvers.core.instance import COUNT
from tripfold.solvers.core.jit import below, inlined, leaf
from tripfold.solvers.fleet.evaluation.cost import book_penalty, book_sunk_cost
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.solution.records import NONE, Item
from tripfold.solvers.fleet.solution.state import Search


def few_of(items: int) -> int:
    """Up to so many left behind, there may well be a plan for all."""
    return tuning.FEW_LEFT + items // tuning.FEW_LEFT_SHARE


@leaf
def _count(s: Search, item: Item, sign: int) -> None:
    for at in range(item.first_line, item.end_line):
        s.levels[s.lines[at].priority].change += sign * s.lines[at].units


@leaf
def leave_behind(s: Search, i: int) -> None:
    item = s.items[i]
    item.unassigned = True
    s.items[s.totals.unassigned].waiting = i
    s.totals.unassigned += 1
    book_sunk_cost(s, item, -1)
    for at in range(item.first_line, item.end_line):
        s.levels[s.lines[at].priority].left += s.lines[at].units


@inlined
def draw(s: Search) -> int:
    """Move a few items to the end of the list, to be tried in this step, and say how many."""
    waiting = s.totals.unassigned
    drawn = min(waiting, below(s.rng, tuning.MOST_DRAWN + 1))
    for at in range(drawn):
        one, last = s.items[below(s.rng, waiting - at)], s.items[waiting - 1 - at]
        for _ in range(tuning.PRIORITY_DRAWS if len(s.levels) > 1 and below(s.rng, 2) else 0):
            rival = s.items[below(s.rng, waiting - at)]
            if s.items[rival.waiting].priority > s.items[one.waiting].priority:
                one = rival
        one.waiting, last.waiting = last.waiting, one.waiting
        item = s.items[last.waiting]
        item.penalty += s.parameters.ageing * item.load[COUNT]
        book_penalty(s, item, -1)
        s.step.removed[at] = last.waiting
    s.step.removals = drawn
    return drawn


@leaf
def trade(s: Search) -> int:
    """Whether the step leaves units of one priority for those of another: -1 for the better, 1 for the worse.

    No penalties could weigh that, as one unit goes before any number of lower ones. 0 if there is no trade.
    """
    step = s.step
    for at in range(step.removals):
        item = s.items[step.removed[at]]
        # An ejected item is listed twice.
        if item.unassigned != (item.trip == NONE) and item.counted_in != step.number:
            item.counted_in = step.number
            _count(s, item, -1 if item.unassigned else 1)
    highest, highest_change, levels = NONE, 0, 0
    for at in range(step.removals):
        item = s.items[step.removed[at]]
        for line in range(item.first_line, item.end_line):
            priority = s.lines[line].priority
            change, s.levels[priority].change = s.levels[priority].change, 0
            levels += change != 0
            if change != 0 and priority > highest:
                highest, highest_change = priority, change
    return 0 if levels < 2 else 1 if highest_change > 0 else -1


@leaf
def settle(s: Search, drawn: int) -> None:
    """Bring the list up to date, once a step is accepted."""
    for _ in range(drawn):
        s.totals.unassigned -= 1
        item = s.items[s.items[s.totals.unassigned].waiting]
        item.unassigned = False
        book_sunk_cost(s, item, 1)
        for at in range(item.first_line, item.end_line):
            s.levels[s.lines[at].priority].left -= s.lines[at].units
    for at in range(s.step.removals):
        item = s.items[s.step.removed[at]]
        if item.trip == NONE and not item.unassigned:
            leave_behind(s, s.step.removed[at])
