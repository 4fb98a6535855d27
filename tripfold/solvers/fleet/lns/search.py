"""The loop around the compiled steps: a first plan, and one span of a cooling."""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.fleet.decomposition.stints import Layout
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.anneal import anneal
from tripfold.solvers.fleet.lns.build import build
from tripfold.solvers.fleet.lns.cooling import Effort
from tripfold.solvers.fleet.lns.setup import Subproblem, best_layout, new_search
from tripfold.solvers.fleet.lns.squeeze import squeezed
from tripfold.solvers.fleet.lns.unassigned import few_of
from tripfold.solvers.fleet.lns.weights import Weights, ties_matter, weights_of
from tripfold.solvers.fleet.solution.best import figures, note_plan
from tripfold.solvers.fleet.solution.state import Search


class Span(NamedTuple):
    """A part of one cooling, which runs from 0 to 1. It lasts `steps` or, if that is 0, `seconds`."""

    begins: float
    ends: float
    heat: float  # the cooling's first temperature, in units of `tuning.HOTTEST`
    seconds: float
    steps: float
    bound: float  # on the objective


class Found(NamedTuple):
    layout: Layout
    figures: Floats  # to rank it by: smaller is better, in their order


def first_layout(subproblem: Subproblem, layout: Layout, waiting: Ints, rng: Rng) -> Layout:
    """`layout` with the `waiting` items put in, one by one, where there is a place."""
    search = new_search(subproblem, layout, waiting, rng)
    parameters = search.parameters
    if parameters.by_makespan:
        # Every stint overshoots from the start, and the more so the longer it is.
        parameters.target, parameters.overshoot_price = subproblem.stints.opens.min(), 1.0
        parameters.overshoot_scale *= tuning.FIRST_OVERSHOOT_SCALE
    parameters.changeover_price = subproblem.weights.rate * tuning.CHANGEOVER_PRICE_WHEN_TIGHT
    parameters.move_penalty *= tuning.FITTING_IN
    build(search)
    note_plan(search)
    return best_layout(search)


def improve(
    subproblem: Subproblem, layout: Layout, span: Span, rng: Rng, budget: Budget
) -> tuple[Found, Found]:
    """The best layout met on the span, and the last."""
    effort = Effort(span.seconds, span.steps, budget)
    layout = squeezed(subproblem, layout, rng, effort)
    spent = min(effort.done, tuning.SQUEEZE_SHARE)
    search = new_search(subproblem, layout, np.flatnonzero(layout.stint < 0), rng)
    fresh = search.items["penalty"].copy()
    slice_steps = max(tuning.SLICE_STEPS, len(fresh) // tuning.ITEMS_PER_SLICE_STEP)
    unpolished = ties_matter(subproblem.instance)
    anneal(search, 0, budget.flag)
    done = 0.0
    while done < 1 and not budget.expired:
        point = span.begins + (span.ends - span.begins) * done
        proved = search.best.objective <= span.bound and not search.levels["best_left"].any()
        if unpolished and (proved or point >= tuning.POLISH_FROM):
            subproblem, layout, unpolished = (
                _for_polishing(subproblem, search, span),
                best_layout(search),
                False,
            )
            search = new_search(subproblem, layout, np.flatnonzero(layout.stint < 0), rng)
            fresh = search.items["penalty"].copy()
        _cool(search, subproblem.weights, point, span.heat)
        _age(search, point, fresh)
        if unpolished and search.parameters.by_makespan:
            _aim(search, point, span.bound)
        effort.steps += anneal(search, slice_steps, budget.flag)
        done = (effort.done - spent) / (1 - spent)
    levels, best = search.levels, search.best
    found = Found(best_layout(search), np.append(levels["best_left"][::-1], [best.objective, best.time]))
    note_plan(search)
    return found, Found(best_layout(search), np.append(levels["left"][::-1], figures(search)))


def _cool(search: Search, weights: Weights, point: float, heat: float) -> None:
    parameters = search.parameters
    lumps = max(tuning.LATENESS_HEAT * weights.lateness, tuning.CHANGEOVER_HEAT * weights.changeover)
    hot = max(max(tuning.HOTTEST, lumps / parameters.mean_solo_cost) * heat, tuning.COLDEST)
    parameters.temperature = parameters.mean_solo_cost * hot * (tuning.COLDEST / hot) ** point
    parameters.start_up_share = (
        tuning.START_UP * max(0, 1 - point / tuning.AGEING_UNTIL) * bool(parameters.closing_chance)
    )
    price = tuning.CHANGEOVER_PRICE_WHEN_TIGHT if search.totals.unassigned else tuning.CHANGEOVER_PRICE
    parameters.changeover_price = weights.rate * price


def _age(search: Search, point: float, fresh: Floats) -> None:
    """While few items are left, their penalties grow. Where many must stay, the awkward ones should."""
    parameters, few = search.parameters, few_of(len(fresh))
    ageing = point < tuning.AGEING_UNTIL and 0 < search.totals.unassigned <= few
    if ageing or parameters.ageing:
        search.items["penalty"] += (fresh - search.items["penalty"]) * (tuning.FORGIVING if ageing else 1)
    parameters.ageing = tuning.AGEING * parameters.mean_solo_cost * ageing


def _aim(search: Search, point: float, bound: float) -> None:
    """Set the stints a target below the best makespan: ever nearer, and ever more binding."""
    parameters = search.parameters
    share = tuning.FIRST_REACH * (tuning.LAST_REACH / tuning.FIRST_REACH) ** point
    reach = max(1.0, parameters.mean_solo_cost * share)
    parameters.target, parameters.overshoot_scale = int(max(bound, search.best.objective - reach)), reach
    price = max(tuning.LEAST_OVERSHOOT_PRICE, tuning.PULL * parameters.mean_solo_cost / reach)
    parameters.overshoot_price = 0 if parameters.ageing else price
    parameters.move_penalty = parameters.move_time + parameters.move_objective * parameters.overshoot_price


def _for_polishing(subproblem: Subproblem, search: Search, span: Span) -> Subproblem:
    """The subproblem in which the best objective so far stands, and only the total time counts."""
    stints = subproblem.stints
    if search.parameters.by_makespan:
        stints = stints._replace(
            closes=np.minimum(stints.closes, int(max(span.bound, search.best.objective)))
        )
    return subproblem._replace(stints=stints, weights=weights_of(subproblem.instance, polishing=True))
