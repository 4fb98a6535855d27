"""A problem in whole numbers, with one item for each row of packages: one unit of it."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from tripfold.model.exact.figures import Exact
from tripfold.model.fields import DIMENSIONS, Rule
from tripfold.model.numbers import NEVER, Floats, Ints, meant
from tripfold.model.problem import Problem
from tripfold.model.rules import rules_of
from tripfold.solvers.core.instance import (
    Changeovers,
    Fleet,
    Indexes,
    Instance,
    Items,
    Lines,
    Shifts,
    no_changeovers,
)
from tripfold.solvers.core.legs import Legs

# No plan costs more steps than this, so that a bound fits in 64 bits.
_MOST_COST_STEPS = 2**61


def dimensions_of(problem: Problem) -> list[str]:
    """The names of the instance's dimensions."""
    limited = {name for vehicle in problem.vehicles for name in vehicle.limits or ()}
    return [*DIMENSIONS, *(name for name in problem.table.loads if name in limited)]


def by_row(problem: Problem, exact: Exact, now: float | None = None) -> Instance:
    """Limits are NEVER where there is none, and a row may fit nowhere."""
    table, time = problem.table, exact.time
    rules = frozenset(use.rule for use in rules_of(problem, now))
    prices, groups = _Prices(problem, exact), _groups(problem)
    roads = Legs(problem.roads, exact) if problem.roads else None
    location, soft = np.broadcast_to(np.int32(0), len(table)), table.soft
    if problem.roads:
        numbers = [problem.roads.number[name] for name in table.location.names]
        location = np.array(numbers, np.int32)[table.location.codes]
    level = np.zeros(len(table), np.int32)
    if Rule.PRIORITY in rules:
        level = np.unique(table.priority, return_inverse=True)[1].astype(np.int32)
    edges = np.arange(len(table) + 1, dtype=np.int32)
    lists, due = table.vehicles, np.where(soft, np.inf, table.due) if soft.any() else table.due
    items = Items(
        load=np.stack([exact.load(name) for name in dimensions_of(problem)], axis=1),
        time=(roads.outward + roads.homeward)[location] if roads else exact.lengths(table.time),
        service=time.down(table.service),
        release=time.up(table.release),
        due=time.down(due),
        max_time=time.down(table.max_time),
        group=np.array([groups.get(name, 0) for name in (*table.group.names, None)], np.int32)[
            table.group.codes
        ],
        allowed=np.where(lists.codes < 0, len(lists.names), lists.codes).astype(np.int32),
        priority=level,
        first_line=edges[:-1],
        end_line=edges[1:],
        location=location,
        opens=time.up(table.opens),
    )
    lines = Lines(
        units=np.ones(len(table), np.int64),
        priority=level,
        due=np.where(soft, time.up(table.due), NEVER),
        late_cost=prices.steps(table.late_cost) if soft.any() else np.zeros(len(table)),
        late_rate=prices.steps(table.late_cost_per_minute, time.step) if soft.any() else np.zeros(len(table)),
    )
    changing = Rule.CHANGEOVERS in rules
    fleet, shifts = _fleet(problem, exact, prices, groups if changing else {})
    changeovers = _changeovers(problem, exact, prices, groups) if changing else no_changeovers()
    return Instance(
        items, lines, fleet, shifts, problem.objective, rules, time.step, prices.step, changeovers, roads
    )


def _groups(problem: Problem) -> dict[str | None, int]:
    """The packages' groups, having none first; then those that units are set up for and no package has."""
    group = problem.table.group
    names = [*([None] if (group.codes < 0).any() else []), *group.names]
    names += [vehicle.initial_group for vehicle in problem.vehicles if vehicle.initial_group]
    return {name: code for code, name in enumerate(dict.fromkeys(names))}


class _Prices:
    """Costs in whole steps, such that the cost of any plan is a whole number of them."""

    def __init__(self, problem: Problem, exact: Exact) -> None:
        self._count, self.step = problem.objective == "cost", Fraction(1)
        if not self._count:
            return
        table, vehicles = problem.table, problem.vehicles
        once = [cost for v in vehicles for cost in (v.fixed_cost, v.cost_per_trip)]
        once += [change.cost for change in problem.changeovers] + _distinct(table.late_cost)
        each_minute = [v.cost_per_minute for v in vehicles] + _distinct(table.late_cost_per_minute)
        each_km = [v.cost_per_km for v in vehicles]
        kinds = ((once, Fraction(1)), (each_minute, exact.time.step), (each_km, exact.distance.step))
        rates = [meant(cost) * per for costs, per in kinds for cost in set(costs) if cost]
        if rates:
            late = problem.units if table.soft.any() else 0
            worst = 4 * problem.units * max(once) + (1 + late) * exact.horizon * max(each_minute)
            worst += exact.all_km * max(each_km)
            self.step = max(_common_divisor(rates), Fraction(worst) / _MOST_COST_STEPS)

    def steps(self, costs: Floats | list[float], per: Fraction = Fraction(1)) -> Floats:
        """They are whole, unless the costs have more digits than a double could add up."""
        distinct, which = np.unique(np.nan_to_num(costs), return_inverse=True)
        steps = [float(meant(cost) * per / self.step) * self._count for cost in distinct.tolist()]
        return np.array(steps, np.float64)[which]


def _distinct(costs: Floats) -> list[float]:
    return list(np.unique(costs[costs > 0]).tolist())


def _common_divisor(rates: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(rate.as_integer_ratio() for rate in rates), strict=True)
    return Fraction(math.gcd(*numerators), math.lcm(*set(denominators)))


def _fleet(
    problem: Problem, exact: Exact, prices: _Prices, groups: dict[str | None, int]
) -> tuple[Fleet, Shifts]:
    vehicles, time = problem.vehicles, exact.time
    first_of: dict[tuple[tuple[float, float], ...], int] = {}
    hours: list[tuple[float, float]] = []
    own = [tuple(vehicle.working_hours) for vehicle in vehicles]
    for listed in own:
        if first_of.setdefault(listed, len(hours)) == len(hours):
            hours += listed
    first = np.array([first_of[listed] for listed in own], np.int64)
    end = first + np.array([len(listed) for listed in own], np.int64)
    shifts = Shifts(time.up([opens for opens, _ in hours]), time.down([closes for _, closes in hours]))
    max_trips: Ints = np.array([NEVER if v.max_trips is None else v.max_trips for v in vehicles], np.int64)
    fleet = Fleet(
        limit=np.stack([exact.limit(name) for name in dimensions_of(problem)], axis=1),
        units=np.array([vehicle.count for vehicle in vehicles], np.int64),
        shift_start=shifts.opens[first],
        shift_end=shifts.closes[end - 1],
        first_shift=first,
        end_shift=end,
        turnaround=time.up([vehicle.turnaround for vehicle in vehicles]),
        max_trips=max_trips,
        initial_group=np.array([groups.get(v.initial_group or "", -1) for v in vehicles], np.int64),
        fixed_cost=prices.steps([vehicle.fixed_cost for vehicle in vehicles]),
        trip_cost=prices.steps([vehicle.cost_per_trip for vehicle in vehicles]),
        tick_cost=prices.steps([vehicle.cost_per_minute for vehicle in vehicles], time.step),
        distance_cost=prices.steps([vehicle.cost_per_km for vehicle in vehicles], exact.distance.step),
        permitted=_permitted(problem) & (max_trips > 0),
    )
    return fleet, shifts


def _permitted(problem: Problem) -> np.typing.NDArray[np.bool_]:
    """A row for each list of vehicles, and a last one that allows them all."""
    lists = problem.table.vehicles.names
    number = {vehicle.id: index for index, vehicle in enumerate(problem.vehicles)}
    permitted = np.zeros((len(lists) + 1, len(number)), np.bool_)
    permitted[-1] = True
    for row, names in enumerate(lists):
        permitted[row, [number[name] for name in names]] = True
    return permitted


def _changeovers(
    problem: Problem, exact: Exact, prices: _Prices, groups: dict[str | None, int]
) -> Changeovers:
    listed = [change for change in problem.changeovers if change.from_ in groups and change.to in groups]
    old: Indexes = np.array([groups[change.from_] for change in listed], np.int32)
    new: Indexes = np.array([groups[change.to] for change in listed], np.int32)
    shape = (max(1, len(groups)),) * 2
    changeovers = Changeovers(np.zeros(shape, np.int64), np.zeros(shape))
    changeovers.time[old, new] = exact.time.up([change.time for change in listed])
    changeovers.cost[old, new] = prices.steps([change.cost for change in listed])
    return changeovers
