"""Ruin and recreate under simulated annealing."""

import math

from tripfold.solvers.core.jit import Flag, expired, inlined, leaf, uniform
from tripfold.solvers.fleet.evaluation.cost import book_makeup, book_penalty, book_stint
from tripfold.solvers.fleet.evaluation.retiming import broken
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.exchange import exchange
from tripfold.solvers.fleet.lns.neighbours import draw_seed, note_relatives
from tripfold.solvers.fleet.lns.recreate import place
from tripfold.solvers.fleet.lns.ruin import close_stint, ruin
from tripfold.solvers.fleet.lns.unassigned import draw, settle, trade
from tripfold.solvers.fleet.solution.best import keep_if_best
from tripfold.solvers.fleet.solution.journal import begin, undo
from tripfold.solvers.fleet.solution.records import NONE
from tripfold.solvers.fleet.solution.reference import by_reference
from tripfold.solvers.fleet.solution.state import MOST_NEAR, Search


@inlined
def _order(s: Search, by_priority: bool) -> None:
    """Sort the removed items: long, large, both or urgent first, or at random."""
    step, rule = s.step, uniform(s.rng)
    for at in range(step.removals):
        i = step.removed[at]
        item, key = s.items[i], uniform(s.rng)
        if rule < tuning.LONG_FIRST:
            key = item.time * (1.0 + tuning.SLIGHT_NOISE * key)
        elif rule < tuning.LONG_AND_LARGE_FIRST:
            key = item.area * item.time * (1.0 + tuning.ORDER_NOISE * key)
        elif rule < tuning.LARGE_FIRST:
            key = item.area * (1.0 + tuning.ORDER_NOISE * key)
        elif rule < tuning.URGENT_FIRST:
            window = min(item.due, item.first_soft_due) - item.release
            key = -float(window) * (1.0 + tuning.ORDER_NOISE * key)
        while at > 0:
            ahead = s.items[step.removed[at - 1]].priority - item.priority if by_priority else 0
            if ahead > 0 or (ahead == 0 and step.keys[at - 1] >= key):
                break
            step.keys[at], step.removed[at] = step.keys[at - 1], step.removed[at - 1]
            at -= 1
        step.keys[at], step.removed[at] = key, i


@inlined
def _recreate(s: Search, threshold: float, by_priority: bool) -> bool:
    """Place the removed items. False as soon as the step has no hope of costing less than `threshold`."""
    parameters, step = s.parameters, s.step
    step.limit = threshold + tuning.ALLOWANCE * parameters.mean_solo_cost
    if s.totals.moved:
        step.limit += parameters.move_penalty * min(s.totals.moved, step.removals)
    _order(s, by_priority)
    step.ejections = tuning.MOST_EJECTIONS
    # Where a trip has vanished, greed alone would stretch others rather than make a new one.
    saved = step.change < -tuning.ALONE_FROM * parameters.mean_solo_cost
    step.alone = saved and uniform(s.rng) < tuning.ALONE_CHANCE
    at, rescued = 0, NONE
    while at < step.removals:
        i = step.removed[at]
        item = s.items[i]
        if parameters.by_clock or step.closed != NONE:
            step.nears = min(step.nears, MOST_NEAR - parameters.own_relatives)
            by_clock = parameters.by_clock and uniform(s.rng) < tuning.CLOCK_CHANCE
            note_relatives(s, i, by_clock, parameters.own_relatives)
        if not place(s, i):
            book_penalty(s, item, 1)
            if item.priority < rescued:
                step.limit = math.inf
        elif item.unassigned:
            rescued = max(rescued, item.priority)
        if step.change > step.limit:
            return False
        at += 1
    return True


@inlined
def _threshold(s: Search) -> float:
    return -s.parameters.temperature * math.log(1.0 - uniform(s.rng))


@leaf
def ruin_and_recreate(s: Search) -> bool:
    """One step, and whether it was accepted."""
    parameters, step = s.parameters, s.step
    begin(s)
    threshold, drawn = _threshold(s), draw(s)
    if parameters.closing_chance and uniform(s.rng) < parameters.closing_chance:
        ruined = close_stint(s)
    else:
        ruined = ruin(s, step.removed[0] if drawn else draw_seed(s))
    by_priority = drawn > 0 and len(s.levels) > 1
    if ruined and _recreate(s, threshold, by_priority) and not broken(s):
        book_makeup(s)
        verdict = trade(s) if by_priority else 0
        if verdict < 0 or (verdict == 0 and step.change <= threshold):
            settle(s, drawn)
            return True
    undo(s)
    return False


@leaf
def exchange_runs(s: Search) -> bool:
    """One exchange, and whether it was accepted."""
    begin(s)
    s.step.limit = _threshold(s)
    if exchange(s):
        if s.parameters.move_penalty > 0:
            book_makeup(s)
        if s.step.change <= s.step.limit and not broken(s):
            return True
        undo(s)
    return False


@leaf
def anneal(search: Search, steps: int, flag: Flag) -> int:
    """Take `steps` steps at one temperature, and keep the best plan met. Returns how many it took.

    Where trips may overrun, it stops at the first plan in which none does and nothing is left behind.
    """
    s = by_reference(search)
    for number in range(s.parameters.stints):
        book_stint(s, s.stints[number])
    # Looking for a new best takes time in proportion to the plan's size.
    stride, taken = 1 + len(s.items) // tuning.ITEMS_PER_LOOK, 0
    while taken < steps and not expired(flag):
        if s.parameters.overrun_price and not (s.totals.overrun or s.totals.unassigned):
            break
        if taken % stride == 0:
            keep_if_best(s)
        for _ in range(s.parameters.exchanges):
            exchange_runs(s)
        ruin_and_recreate(s)
        taken += 1
    keep_if_best(s)
    return taken
