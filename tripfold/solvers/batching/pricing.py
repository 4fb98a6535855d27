"""From any prices, new columns and a proved bound.

Pricing makes a tariff's premise true: it searches each leader's best trip, and lowers the leader's price by
any excess. Prices are whole numbers and the sum is exact, so an error of the LP can only weaken the bound.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import SIDES
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.grid import Grid, is_hopeless, new_grid, stock, suits_grid
from tripfold.solvers.batching.grid_search import DEEPEST, Hunt, new_hunt, search_grid, without_commonest
from tripfold.solvers.batching.kinds import Kinds, most_copies, most_offered
from tripfold.solvers.batching.knapsack import Knapsack, new_knapsack, offer
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.splitting import Splits, new_splits, search_case, split_search
from tripfold.solvers.batching.tariff import Duals, Rules, Tariff, exact_dot
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, leaf, whole

NOISE = 64  # a trip that gains less, of FULL, only shows how the prices were rounded


class Priced(NamedTuple):
    columns: Columns
    bound: Fraction  # proved, if pricing reached every kind
    hope: float  # what the bound would be, if the searches that were cut short missed nothing
    duals: Duals  # with the lowered prices


class Search(NamedTuple):
    effort: int  # steps for each leader
    reach: int  # how many later kinds a leader may choose from
    finds: int = 2  # the most trips for each leader
    turns: int = 1  # with a grid: how often to seek that many, each time without the last favourites
    steps: int = 100_000_000  # for all leaders; later ones then get only a first estimate


def price(kinds: Kinds, rules: Rules, duals: Duals, how: Search, meter: Meter) -> Priced:
    tariff = Tariff.of(kinds, duals)
    if suits_grid(kinds):
        columns, doubt, _ = list_trips(kinds, rules, tariff, how, 0.0, meter)
    else:
        columns, doubt = _by_knapsack(kinds, rules, tariff, how, meter)
    prices, rebate, allowance, scale = tariff
    rebates, bound = exact_dot(*tariff.tolls(rules)), Fraction(0)
    if how.reach >= len(prices) and not meter.flag[0]:
        bound = (_certain(prices, allowance[kinds.level], doubt, kinds.demand) + rebates) / Fraction(scale)
    hope = exact_dot(prices, kinds.demand) + rebates
    return Priced(columns, bound, hope / scale, Duals(prices / scale, rebate / scale))


def list_trips(
    kinds: Kinds, rules: Rules, tariff: Tariff, how: Search, margin: float, meter: Meter
) -> tuple[Columns, Floats, Floats]:
    """Pricing by grid, for the trips that come within `margin` of their allowance; with 0, that exceed it.

    Also, by leader: how far a trip may still exceed it, and the most that any unlisted filling is worth.
    """
    count, fitting = len(kinds.demand), most_copies(kinds)
    out = _room_for(
        int(np.count_nonzero(kinds.demand)) * how.finds * how.turns, min(int(fitting.sum()), DEEPEST + 1)
    )
    grid, hunt, doubts = (
        new_grid(kinds, tariff.prices, margin > 0),
        new_hunt(count, how.finds),
        np.zeros((2, count)),
    )
    found, steps = _price_on_grid(
        kinds, rules, tariff, how, margin, grid, hunt, fitting, out, doubts, meter.flag
    )
    meter.charge(steps + 10_000)
    return _first(out, found), doubts[0], doubts[1]


def _by_knapsack(
    kinds: Kinds, rules: Rules, tariff: Tariff, how: Search, meter: Meter
) -> tuple[Columns, Floats]:
    places, count = most_offered(kinds), len(kinds.demand)
    sack, doubt = new_knapsack(kinds.load, places, how.finds), np.zeros(count)
    out = _room_for((how.finds + 1) * count, min(places, 100 + places // count))
    found, steps = _price(
        kinds, rules, tariff.prices, tariff.allowance, how, sack, new_splits(places), out, doubt, meter.flag
    )
    meter.charge(steps + 10_000)
    return _first(out, found), doubt


def _room_for(columns: int, length: int) -> Columns:
    return Columns(np.zeros(columns + 1, np.int64), np.empty(columns * length + 1, np.int32))


def _first(out: Columns, number: int) -> Columns:
    return Columns(out.start[: number + 1], out.kinds[: out.start[number]].copy())


def _certain(prices: Floats, allowance: Floats, doubt: Floats, demand: Ints) -> Fraction:
    """The sum of prices that surely keep within the allowances, though a leader's may exceed it by `doubt`.

    Shrinking all prices by a factor covers that part of every allowance; each leader pays for the rest.
    """
    if not doubt.any():
        return Fraction(exact_dot(prices, demand))

    def shrunk(part: int) -> Fraction:
        rest = np.maximum(doubt - allowance // part, 0)
        return Fraction(exact_dot(prices - rest, demand) * part, part + 1)

    return max(shrunk(round(1.5**power)) for power in range(4, 30))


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
        effort = how.effort if steps < how.steps else whole(0)
        beat = allowance[kinds.level[leader]] - prices[leader]
        best, upper, spent = search_case(sack, count, beat, effort)
        steps += spent + count // 4
        for find in range(len(sack.found_count)):
            if sack.found_value[find] > beat + NOISE:
                found += _append(out, found, leader, sack.found[find, : sack.found_count[find]])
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
    tariff: Tariff,
    how: Search,
    margin: float,
    grid: Grid,
    hunt: Hunt,
    fitting: Ints,
    out: Columns,
    doubts: Floats,
    flag: Flag,
) -> tuple[int, int]:
    """As `_price`. No trip holds more of a kind than `fitting`."""
    found, steps, prices, later = whole(0), 0, tariff.prices, hunt.lists[-1]
    nearest = len(later)
    for leader in range(len(prices) - 1, -1, -1):
        if kinds.demand[leader] == 0:
            continue
        if expired(flag):
            break
        nearest -= 1
        later[nearest], hunt.copies[leader] = leader, fitting[leader] - 1
        steps += stock(grid, leader, hunt.copies[leader], prices[leader])
        beat = tariff.allowance[kinds.level[leader]] - prices[leader]
        doubts[1, leader] = beat - margin
        if rules.first[leader] <= leader <= rules.last[leader] and not is_hopeless(
            grid, leader, beat - margin
        ):
            count = whole(0)
            for kind in later[nearest : nearest + how.reach]:
                hunt.lists[0, count], useful = kind, (prices[kind] > 0) | (margin > 0)
                count += useful & (rules.first[kind] <= leader) & (leader <= rules.last[kind])
            effort, excess = how.effort if steps < how.steps else whole(0), 0.0
            for turn in range(how.turns):
                best, beyond, spent = search_grid(grid, hunt, prices, leader, count, beat - margin, effort)
                for find in range(how.finds):
                    filling = hunt.found[hunt.row[find]]
                    if filling[0] >= 0 and (margin > 0 or hunt.worth[find] > beat + NOISE):
                        found += _append(out, found, leader, filling[1 : 1 + filling[0]])
                steps += spent
                if turn == 0:
                    excess = max(best - beat, 0.0)
                    doubts[0, leader], doubts[1, leader] = max(beyond - beat - excess, 0.0), beyond
                if turn + 1 < how.turns:
                    count = without_commonest(hunt, count)
            prices[leader] -= excess
        hunt.copies[leader] += 1
        steps += stock(grid, leader, whole(1), prices[leader])
    return found, steps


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
