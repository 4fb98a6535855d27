"""Sets the kernels up for some items and lanes, and steers them through a stretch of the cooling."""

import time
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.fleet.bounds.shares import Reals
from tripfold.solvers.fleet.decomposition.lanes import Lanes, Layout
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.anneal import anneal, note_plan
from tripfold.solvers.fleet.lns.build import build, load
from tripfold.solvers.fleet.solution import records
from tripfold.solvers.fleet.solution.records import NONE, Search

SLICE_STEPS = 1000


class Setting(NamedTuple):
    """What the search is to plan. The instance's items are sorted by group, then by falling time."""

    instance: Instance
    lanes: Lanes
    area: Reals  # of each item
    price: Reals  # of each vehicle's time
    home: Ints  # [2, item]: its trip and its unit in the plan to keep close to, or -1


class Stretch(NamedTuple):
    """A piece of one cooling, which runs from 0 to 1. It lasts `steps` or, if that is 0, `seconds`."""

    begins: float
    ends: float
    heat: float  # the cooling's first temperature, in units of `tuning.HOTTEST`
    seconds: float
    steps: float
    bound: float  # on the makespan


def unit_keys(vehicle: np.typing.ArrayLike, unit: np.typing.ArrayLike) -> Ints:
    keys: Ints = np.asarray(vehicle, np.int64) << 32 | np.asarray(unit, np.int64)
    return keys


def _search(setting: Setting, layout: Layout, waiting: Ints, rng: Rng) -> Search:
    """A search that holds `layout`, with `waiting` as its pool."""
    instance, lanes = setting.instance, setting.lanes
    fleet, count = instance.fleet, len(instance)
    mean_time = max(1.0, float(instance.items.time.mean()))
    items = np.zeros(count, records.ITEM)
    for name in ("size", "weight", "count", "time", "service", "release", "due", "group", "allowed"):
        items[name] = getattr(instance.items, name)
    items["area"], items["trip"], items["penalty"] = setting.area, NONE, _penalties(instance)
    items["home_trip"], items["home_unit"] = setting.home
    items["best_lane"], items["best_rank"] = layout

    rows = np.zeros(len(lanes.unit), records.LANE)
    limits = np.array([fleet.size, fleet.weight, fleet.max_packages])
    rows["size"], rows["weight"], rows["count"] = limits[:, lanes.vehicle]
    rows["vehicle"], rows["unit"] = lanes.vehicle, unit_keys(lanes.vehicle, lanes.unit)
    rows["opens"], rows["closes"], rows["turnaround"] = (
        lanes.opens,
        lanes.closes,
        fleet.turnaround[lanes.vehicle],
    )
    rows["first"] = rows["last"] = NONE
    mean_load = np.array([column.mean() + 1e-9 for column in instance.items.load.T])
    holds = (limits / mean_load[:, None]).min(axis=0) + 1e-9
    rows["worth"], rows["price"] = (
        (holds / holds.max())[lanes.vehicle],
        tuning.PRICE_SHARE * setting.price[lanes.vehicle],
    )

    vehicles = np.zeros(len(fleet.units), records.VEHICLE)
    vehicles["lanes"] = np.bincount(lanes.vehicle, minlength=len(vehicles))
    vehicles["first"] = np.cumsum(vehicles["lanes"]) - vehicles["lanes"]
    vehicles["units"] = np.bincount(np.unique(rows["unit"]) >> 32, minlength=len(vehicles))

    work = np.zeros(1, records.WORK)
    work["limit"] = np.inf
    work["free"], work["spare"], work["target"], work["best_left"] = NONE, count + 1, NEVER, NEVER
    work["most_size"], work["most_weight"], work["most_count"] = instance.capacity
    work["mean_time"], work["trip_items"] = mean_time, min(count, 1 / max(setting.area.mean(), 1e-9))
    work["tries"], work["more_tries"] = tuning.LANES, tuning.LANES_WHEN_STUCK
    work["lateness_scale"] = mean_time
    work["stay"] = tuning.STAY * mean_time * (setting.home >= 0).any()
    trips = np.zeros(count + 1 + records.JOURNAL, records.TRIP)
    search = Search(items, trips, rows, vehicles, np.ascontiguousarray(fleet.permitted), work, rng)
    aboard = np.flatnonzero(layout.lane >= 0)
    load(search, np.append(aboard[np.lexsort((layout.rank[aboard], layout.lane[aboard]))], waiting))
    return search


def _penalties(instance: Instance) -> Reals:
    """Above what carrying an item can cost, and alike for all units: the most units go first."""
    items = instance.items
    weight = tuning.PENALTY * (1000 if instance.objective == "makespan" else 1)
    return items.count.astype(np.float64) * weight * (float((items.time + items.service).max()) + 1.0)


def _noted(search: Search) -> Layout:
    return Layout(search.items["best_lane"].copy(), search.items["best_rank"].copy())


def first_layout(setting: Setting, layout: Layout, waiting: Ints, rng: Rng) -> Layout:
    """`layout` with the `waiting` items put in, one by one, where there is a place."""
    search = _search(setting, layout, waiting, rng)
    if setting.instance.objective == "makespan":
        # Every lane is late from the start, and the more so the longer it is.
        search.work["target"], search.work["lateness"] = setting.lanes.opens.min(), 1.0
        search.work["lateness_scale"] *= 4
    build(search)
    note_plan(search)
    return _noted(search)


def improve(
    setting: Setting, layout: Layout, stretch: Stretch, rng: Rng, budget: Budget
) -> tuple[Layout, Layout, Reals]:
    """The best layout met on the stretch, the last, and a row of figures to rank each by."""
    began, steps, done = time.monotonic(), 0, 0.0
    search = _search(setting, layout, np.flatnonzero(layout.lane < 0), rng)
    penalties, slice_steps = _penalties(setting.instance), max(SLICE_STEPS, len(layout.lane) // 20)
    balancing = by_makespan = setting.instance.objective == "makespan"
    search.work["target"] = NEVER - by_makespan
    anneal(search, 0, budget.flag)
    while done < 1 and not budget.expired:
        point, work = stretch.begins + (stretch.ends - stretch.begins) * done, search.work[0]
        proved = work["best_makespan"] <= stretch.bound and not work["best_left"]
        if balancing and (proved or point >= tuning.POLISH_FROM):
            search, balancing = _capped(setting, search, int(stretch.bound)), False
            work = search.work[0]
        hot = max(tuning.HOTTEST * stretch.heat, tuning.COLDEST)
        work["temperature"] = work["mean_time"] * hot * (tuning.COLDEST / hot) ** point
        # Where many items must stay behind, it is the awkward ones that should.
        squeezing = point < tuning.AGEING_UNTIL and 0 < work["pool"] <= 6 + len(penalties) // 200
        if squeezing or work["ageing"]:
            search.items["penalty"] += (penalties - search.items["penalty"]) * (0.05 if squeezing else 1)
        work["ageing"] = tuning.AGEING * work["mean_time"] * squeezing
        if balancing:
            _aim(work, point, stretch.bound, squeezing)
        anneal(search, slice_steps, budget.flag)
        steps += slice_steps
        done = steps / stretch.steps if stretch.steps else (time.monotonic() - began) / stretch.seconds
    best, work = _noted(search), search.work[0]
    note_plan(search)
    last = work["left"], search.lanes["end"].max() * by_makespan, work["total"] + work["stay"] * work["moved"]
    figures = np.array([(work["best_left"], work["best_makespan"], work["best_cost"]), last])
    return best, _noted(search), figures


def _aim(work: records.Record, point: float, bound: float, squeezing: bool) -> None:
    """Set the lanes a target below the best makespan: ever nearer, and ever more binding."""
    share = tuning.FIRST_REACH * (tuning.LAST_REACH / tuning.FIRST_REACH) ** point
    reach = max(1.0, work["mean_time"] * share)
    work["target"], work["lateness_scale"] = max(bound, work["best_makespan"] - reach), reach
    work["lateness"] = 0 if squeezing else max(tuning.LEAST_LATENESS, tuning.PULL * work["mean_time"] / reach)


def _capped(setting: Setting, search: Search, bound: int) -> Search:
    """A search from the best plan so far, in which no lane may end later than it does."""
    best, lanes = _noted(search), setting.lanes
    lanes = lanes._replace(closes=np.minimum(lanes.closes, max(bound, search.work["best_makespan"][0])))
    capped = _search(setting._replace(lanes=lanes), best, np.flatnonzero(best.lane < 0), search.rng)
    capped.work["target"] = NEVER - 1
    return capped
