"""Sets the kernels up for some items and lanes, and steers them through a stretch of the cooling."""

import time
from typing import NamedTuple

import numpy as np

from tripfold.numbers import NEVER
from tripfold.solvers.budget import Budget
from tripfold.solvers.fleet import records
from tripfold.solvers.fleet.anneal import anneal, note_plan
from tripfold.solvers.fleet.build import build, load
from tripfold.solvers.fleet.lanes import Lanes, Layout
from tripfold.solvers.fleet.records import NONE, Search
from tripfold.solvers.fleet.shares import Reals
from tripfold.solvers.instance import Instance
from tripfold.solvers.jit import Rng
from tripfold.table import Ints

K = np.zeros(32)
K[:27] = [
    0.5,
    0.1,
    0.0,
    0.01,
    0.5,
    0.2,
    0.25,
    12,
    6,
    0.5,
    0.2,
    4,
    1.0,
    6,
    0.1,
    0.3,
    0.0,
    0.4,
    0.2,
    0.4,
    0.7,
    0.8,
    0.85,
    2,
    0.3,
    0.5,
    1.0,
]
P = dict(
    hot=0.05, cold=0.002, shaping=0.2, price=0.0, late=3.0, lscale=0.5, delta=3.0, pen=3.0, age=0.01, tries=8
)

SLICE_STEPS = 1000
# From this point of the cooling on, the makespan stands and only the total time counts.
POLISH_FROM = 0.85
# Until this point an item's penalty grows while it waits, so that easier items make way for it.
AGEING_UNTIL = 0.6
# What moving a package costs when re-planning, in mean times.
STAY = 0.01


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
    heat: float  # the cooling's first temperature, as a share of the hottest
    seconds: float
    steps: float
    bound: float  # on the makespan


def unit_keys(vehicle: np.typing.ArrayLike, unit: np.typing.ArrayLike) -> Ints:
    return np.asarray(vehicle, np.int64) << 32 | np.asarray(unit, np.int64)


def _search(setting: Setting, layout: Layout, waiting: Ints, rng: Rng) -> Search:
    """A search that holds `layout`, with `waiting` as its pool."""
    instance, lanes = setting.instance, setting.lanes
    fleet, count = instance.fleet, len(instance)
    mean_time = max(1.0, float(instance.items.time.mean()))
    items = np.zeros(count, records.ITEM)
    for name, column in instance.items._asdict().items():
        items[name] = column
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
    mean_load = np.array([column.mean() + 1e-9 for column in instance.items[:3]])
    holds = (limits / mean_load[:, None]).min(axis=0) + 1e-9
    rows["worth"], rows["price"] = (
        (holds / holds.max())[lanes.vehicle],
        P["price"] * setting.price[lanes.vehicle],
    )

    vehicles = np.zeros(len(fleet.units), records.VEHICLE)
    vehicles["lanes"] = np.bincount(lanes.vehicle, minlength=len(vehicles))
    vehicles["first"] = np.cumsum(vehicles["lanes"]) - vehicles["lanes"]
    vehicles["units"] = np.bincount(np.unique(rows["unit"]) >> 32, minlength=len(vehicles))

    work = np.zeros(1, records.WORK)
    work["free"], work["spare"], work["target"], work["best_left"] = NONE, count + 1, NEVER, NEVER
    work["most_size"], work["most_weight"], work["most_count"] = instance.capacity
    work["mean_time"], work["trip_items"] = mean_time, min(count, 1 / max(setting.area.mean(), 1e-9))
    work["shaping"], work["tries"], work["k"] = P["shaping"], P["tries"], K
    work["lateness_scale"] = P["lscale"] * mean_time
    work["stay"] = STAY * mean_time * (setting.home >= 0).any()
    trips = np.zeros(count + 1 + records.JOURNAL, records.TRIP)
    search = Search(items, trips, rows, vehicles, np.ascontiguousarray(fleet.permitted), work, rng)
    aboard = np.flatnonzero(layout.lane >= 0)
    load(search, np.append(aboard[np.lexsort((layout.rank[aboard], layout.lane[aboard]))], waiting))
    return search


def _penalties(instance: Instance) -> Reals:
    """Above what carrying an item can cost, and alike for all units: the most units go first."""
    items = instance.items
    weight = P["pen"] * (1 + 3 * P["late"] * (instance.objective == "makespan"))
    penalties: Reals = weight * (float((items.time + items.service).max()) + 1.0) * items.count
    return penalties


def _noted(search: Search) -> Layout:
    return Layout(search.items["best_lane"].copy(), search.items["best_rank"].copy())


def first_layout(setting: Setting, layout: Layout, waiting: Ints, rng: Rng) -> Layout:
    """`layout` with the `waiting` items put in, one by one, where there is a place."""
    search = _search(setting, layout, waiting, rng)
    if setting.instance.objective == "makespan":
        search.work["target"], search.work["lateness"] = setting.lanes.opens.min(), 1.0
        search.work["lateness_scale"] *= 100
    build(search)
    note_plan(search)
    return _noted(search)


def improve(
    setting: Setting, layout: Layout, stretch: Stretch, rng: Rng, budget: Budget
) -> tuple[Layout, Layout, Reals]:
    """The best layout met on the stretch, the last, and a row of figures to rank each by."""
    search = _search(setting, layout, np.flatnonzero(layout.lane < 0), rng)
    by_makespan, polishing = setting.instance.objective == "makespan", False
    penalties, began, steps, done = search.items["penalty"].copy(), time.monotonic(), 0, 0.0
    search.work["target"] = NEVER - by_makespan
    anneal(search, 0, budget.flag)
    while done < 1 and not budget.expired:
        point = stretch.begins + (stretch.ends - stretch.begins) * done
        work = search.work[0]
        hot = max(P["hot"] * stretch.heat, P["cold"])
        temperature = work["mean_time"] * hot * (P["cold"] / hot) ** point
        settled = point >= POLISH_FROM or (work["best_makespan"] <= stretch.bound and not work["best_left"])
        if by_makespan and settled and not polishing:
            search, polishing = _capped(setting, search, int(stretch.bound)), True
            continue
        if by_makespan and not polishing:
            work["target"] = max(stretch.bound, work["best_makespan"] - 1 - P["delta"] * temperature)
            work["lateness"] = P["late"]
        work["temperature"] = temperature
        work["ageing"] = P["age"] * work["mean_time"] * (point < AGEING_UNTIL)
        search.items["penalty"] += (penalties - search.items["penalty"]) * 0.05
        anneal(search, SLICE_STEPS, budget.flag)
        steps += SLICE_STEPS
        done = steps / stretch.steps if stretch.steps else (time.monotonic() - began) / stretch.seconds
    best, work = _noted(search), search.work[0]
    note_plan(search)
    last = work["left"], search.lanes["end"].max() * by_makespan, work["total"] + work["stay"] * work["moved"]
    return (
        best,
        _noted(search),
        np.array([(work["best_left"], work["best_makespan"], work["best_cost"]), last]),
    )


def _capped(setting: Setting, search: Search, bound: int) -> Search:
    """A search from the best plan so far, in which no lane may end later than it does."""
    best, lanes = _noted(search), setting.lanes
    lanes = lanes._replace(closes=np.minimum(lanes.closes, max(bound, search.work["best_makespan"][0])))
    capped = _search(setting._replace(lanes=lanes), best, np.flatnonzero(best.lane < 0), search.rng)
    capped.work["target"] = NEVER - 1
    return capped
