"""From any prices, new columns and a proved bound.

Give each kind a price, and each level an allowance that no trip led at that level exceeds in the sum of
its prices. Then a plan costs at least the prices of all items, plus each trip's time less its allowance.
Pricing makes that premise true: it searches each leader's best trip, and lowers the leader's price by any
excess. The prices are whole numbers and the sum is exact, so an error of the LP can only weaken the bound.
"""

import math
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.cargo import SIDES, Floats
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.grid import Grid, is_hopeless, new_grid, search_grid, stock, suits_grid
from tripfold.solvers.batching.kinds import Kinds, area_floors, level_ends, most_copies, most_offered
from tripfold.solvers.batching.knapsack import FULL, Knapsack, new_knapsack, offer
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.splitting import Splits, new_splits, search_case, split_search
from tripfold.solvers.instance import Indexes
from tripfold.solvers.jit import Flag, expired, leaf, whole
from tripfold.table import Ints

# In longest times. It is the cost of leaving an item out of the LP, and keeps all sums exact.
HIGHEST_PRICE = 50.0
NOISE = 64  # a trip that gains less, of FULL, only shows how the prices were rounded
MOST_STEPS = 100_000_000  # of one pass; later leaders then get their fractional bound


class Rules(NamedTuple):
    """Which plans are considered."""

    floors: Ints  # by level: the least trips of that level or above
    ceilings: Ints  # and the most
    first: Ints  # by kind: the earliest kind that may lead its trip
    last: Ints  # and the latest

    @classmethod
    def of(cls, kinds: Kinds, floors: Ints | None = None) -> "Rules":
        """All plans."""
        items = np.cumsum(kinds.demand)[level_ends(kinds)]
        floors = area_floors(kinds) if floors is None else floors.copy()
        return cls(floors, items, np.zeros_like(kinds.demand), np.arange(len(kinds.demand)))


class Duals(NamedTuple):
    """In ticks."""

    price: Floats  # by kind
    rebate: Floats  # by level: its time less its allowance

    def towards(self, other: "Duals", part: float) -> "Duals":
        return Duals(*(mine + part * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


class Priced(NamedTuple):
    columns: Columns
    bound: Fraction  # proved, if pricing reached every kind
    hope: float  # what the bound would be, if the searches that were cut short missed nothing
    duals: Duals  # with the lowered prices


class Search(NamedTuple):
    effort: int  # steps for each leader
    reach: int  # how many later kinds a leader may choose from


def price(kinds: Kinds, rules: Rules, duals: Duals, how: Search, meter: Meter) -> Priced:
    if not np.isfinite(duals.price.sum() + duals.rebate.sum()):
        duals = Duals(*(np.zeros(len(figures)) for figures in duals))
    scale = 2.0 ** math.floor(math.log2(FULL / max(kinds.time[0], 1)))
    limit = HIGHEST_PRICE * FULL
    # Times are rounded down, which keeps the bound valid.
    time = np.floor(kinds.time * scale)
    prices = np.floor(np.clip(duals.price * scale, 0, limit))
    rebate = np.rint(np.clip(duals.rebate * scale, -limit, time))
    places, count = most_offered(kinds), len(kinds.demand)
    sack = new_knapsack(kinds.load, places, 2)
    out = Columns(
        np.zeros(3 * count + 1, np.int64), np.empty(2 * count * min(places, 100) + places, np.int32)
    )
    doubt = np.zeros(count)
    if suits_grid(kinds):
        grid, fitting = new_grid(kinds, prices), most_copies(kinds)
        found, steps = _price_on_grid(
            kinds, rules, prices, time - rebate, how, sack, grid, fitting, out, doubt, meter.flag
        )
    else:
        found, steps = _price(
            kinds, rules, prices, time - rebate, how, sack, new_splits(places), out, doubt, meter.flag
        )
    meter.charge(steps + 10_000)

    per_trip = rebate.copy()
    per_trip[:-1] -= rebate[1:]
    trips = np.where(per_trip >= 0, rules.floors, rules.ceilings)
    hope = _exact_dot(prices, kinds.demand) + _exact_dot(per_trip, trips)
    proved = how.reach >= count and not meter.flag[0]
    bound = Fraction(0)
    if proved:
        certain = _certain(prices, (time - rebate)[kinds.level], doubt, kinds.demand)
        bound = (certain + _exact_dot(per_trip, trips)) / Fraction(scale)
    columns = Columns(out.start[: found + 1], out.kinds[: out.start[found]].copy())
    return Priced(columns, bound, hope / scale, Duals(prices / scale, rebate / scale))


def _certain(prices: Floats, allowance: Floats, doubt: Floats, demand: Ints) -> Fraction:
    """The sum of prices that surely keep within the allowances, though a leader's may exceed it by `doubt`.

    Shrinking all prices by a factor covers that part of every allowance; each leader pays for the rest.
    """
    if not doubt.any():
        return Fraction(_exact_dot(prices, demand))

    def shrunk(part: int) -> Fraction:
        rest = np.maximum(doubt - allowance // part, 0)
        return Fraction(_exact_dot(prices - rest, demand) * part, part + 1)

    return max(shrunk(round(1.5**power)) for power in range(4, 30))


def _exact_dot(figures: Floats, counts: Ints) -> int:
    return int(sum(map(mul, figures.astype(np.int64).tolist(), counts.tolist())))


@leaf
def _price(
    kinds: Kinds,
    rules: Rules,
    prices: Floats,
    allowance: Floats,
    how: Search,
    sack: Knapsack,
    splits: Splits,
    out: Columns,
    doubt: Floats,
    flag: Flag,
) -> tuple[int, int]:
    """From the last leader to the first, so that each sees the prices that later ones have lowered."""
    found, steps, room = whole(0), 0, sack.room
    for leader in range(len(prices) - 1, -1, -1):
        if kinds.demand[leader] == 0 or not rules.first[leader] <= leader <= rules.last[leader]:
            continue
        if expired(flag):
            break
        for side in range(SIDES):
            room[side] = kinds.capacity[side] - kinds.load[leader, side]
        count = whole(0)
        for kind in range(leader, min(len(prices), leader + how.reach)):
            if prices[kind] > 0 and rules.first[kind] <= leader <= rules.last[kind]:
                copies = kinds.demand[kind] - (kind == leader)
                count = offer(sack, count, kinds.load[kind], kind, copies, prices[kind], room)
        effort = how.effort if steps < MOST_STEPS else whole(0)
        beat = allowance[kinds.level[leader]] - prices[leader]
        best, upper, spent = search_case(sack, count, beat, effort)
        steps += spent + count // 4
        found = _append_finds(out, found, leader, sack, beat)
        if upper > best and spent < effort:
            better, upper, spent = split_search(sack, splits, best, upper, effort - spent)
            if better > best + NOISE:
                found += _append(out, found, leader, splits.best[1 : 1 + splits.best[0]])
            best, steps = better, steps + spent
        prices[leader] -= best - beat
        doubt[leader] = upper - best
    return found, steps


@leaf
def _price_on_grid(
    kinds: Kinds,
    rules: Rules,
    prices: Floats,
    allowance: Floats,
    how: Search,
    sack: Knapsack,
    grid: Grid,
    fitting: Ints,
    out: Columns,
    doubt: Floats,
    flag: Flag,
) -> tuple[int, int]:
    """As `_price`. No trip holds more of a kind than `fitting`."""
    found, steps, later = whole(0), 0, grid.lists[-1]
    nearest = len(later)
    for leader in range(len(prices) - 1, -1, -1):
        if kinds.demand[leader] == 0:
            continue
        if expired(flag):
            break
        nearest -= 1
        later[nearest], grid.copies[leader] = leader, fitting[leader] - 1
        steps += stock(grid, leader, grid.copies[leader], prices[leader])
        beat = allowance[kinds.level[leader]] - prices[leader]
        if rules.first[leader] <= leader <= rules.last[leader] and not is_hopeless(grid, leader, beat):
            count = whole(0)
            for kind in later[nearest : nearest + how.reach]:
                grid.lists[0, count] = kind
                count += (prices[kind] > 0) & (rules.first[kind] <= leader) & (leader <= rules.last[kind])
            effort = how.effort if steps < MOST_STEPS else whole(0)
            best, upper, spent = search_grid(grid, sack, prices, leader, count, beat, effort)
            found, steps = _append_finds(out, found, leader, sack, beat), steps + spent
            prices[leader] -= best - beat
            doubt[leader] = upper - best
        grid.copies[leader] += 1
        steps += stock(grid, leader, whole(1), prices[leader])
    return found, steps


@leaf
def _append_finds(out: Columns, found: int, leader: int, sack: Knapsack, beat: float) -> int:
    for find in range(len(sack.found_count)):
        if sack.found_value[find] > beat + NOISE:
            found += _append(out, found, leader, sack.found[find, : sack.found_count[find]])
    return found


@leaf
def _append(out: Columns, number: int, leader: int, others: Indexes) -> int:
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
