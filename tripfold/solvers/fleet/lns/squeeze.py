"""Room for an item that has no place: put it in all the same, then search until no trip overruns.

A tight plan is far from any other valid one, and the way between them leads through plans that are not.
This is the squeeze of Nagata and Bräysy. Where it fails, the plan stays as it was.
"""

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.fleet.decomposition.stints import Layout
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.anneal import anneal
from tripfold.solvers.fleet.lns.build import take_up
from tripfold.solvers.fleet.lns.cooling import Effort
from tripfold.solvers.fleet.lns.setup import Subproblem, best_layout, new_search
from tripfold.solvers.fleet.lns.unassigned import few_of
from tripfold.solvers.fleet.lns.weights import mean_time
from tripfold.solvers.fleet.solution.state import Search

# The limits that a trip can overrun.
ON_THE_CLOCK = frozenset({Rule.DUE, Rule.SHIFT_END, Rule.SHIFTS})


def squeezed(subproblem: Subproblem, layout: Layout, rng: Rng, effort: Effort) -> Layout:
    """`layout` with as many more items as its share of the effort finds room for, one by one."""
    instance, waiting = subproblem.instance, np.flatnonzero(layout.stint < 0)
    if not len(waiting) or not instance.rules & ON_THE_CLOCK:
        return layout
    # The more are left, the likelier it is that the fleet is overbooked, and the less each is worth a try.
    few, some = len(waiting) <= few_of(len(instance)), len(waiting) <= tuning.SOME_LEFT * len(instance)
    tries = tuning.SQUEEZES if few else tuning.SQUEEZES[: 1 + some]
    search, credit = None, len(waiting) if few else int(some)
    for item in np.random.default_rng(rng.tolist()).permutation(waiting):
        search = search or _elastic_search(subproblem, layout, rng)
        search.levels["best_left"] = NEVER
        take_up(search, np.array([item]))
        if any(_cleared(search, steps, heat * mean_time(instance), effort) for steps, heat in tries):
            layout, credit = best_layout(search), credit + 1
        else:
            search, credit = None, credit - 1
        if credit < 0 or _spent(effort):
            break
    return layout


def _elastic_search(subproblem: Subproblem, layout: Layout, rng: Rng) -> Search:
    """A search of the items that are carried, in which an overrun has a price."""
    search, instance = new_search(subproblem, layout, np.zeros(0, np.int64), rng), subproblem.instance
    parameters = search.parameters
    typical = parameters.mean_solo_cost + parameters.surcharge
    parameters.overrun_price = tuning.OVERRUN_PRICE * typical / mean_time(instance)
    # No overrun is to be ended by leaving an item behind.
    search.items["penalty"] *= tuning.OVERRUN_PRICE**2
    parameters.concentration_weight, parameters.closing_chance = tuning.SQUEEZE_CONCENTRATION, 0.0
    parameters.by_clock, parameters.own_relatives = True, tuning.SQUEEZE_RELATIVES
    # Otherwise the order of the dues is the best, and every edit restores it.
    if instance.fleet.units.sum() > 1 or instance.rules & {Rule.RELEASE, Rule.SHIFTS, Rule.CHANGEOVERS}:
        parameters.exchanges = tuning.EXCHANGES
    return search


def _cleared(search: Search, steps: int, heat: float, effort: Effort) -> bool:
    """Cool from `heat`, in ticks of overrun, until all items are carried in time. False if they never are."""
    for stage in range(tuning.SQUEEZE_STAGES):
        if _spent(effort):
            break
        share = tuning.SQUEEZE_COOLING ** (stage / (tuning.SQUEEZE_STAGES - 1))
        search.parameters.temperature = search.parameters.overrun_price * heat * share
        effort.steps += anneal(search, steps // tuning.SQUEEZE_STAGES, effort.budget.flag)
        if not (search.totals.overrun or search.totals.unassigned):
            return True
    return False


def _spent(effort: Effort) -> bool:
    return effort.done >= tuning.SQUEEZE_SHARE or effort.budget.expired
