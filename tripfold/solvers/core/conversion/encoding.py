"""From a problem to the instance that solvers see.

Units are numbered by row, then within the row's `quantity`. That numbering depends on the problem alone,
so stored plans use it. A *bundle* is one unit of a row, or all rows with one `together` label.
"""

from dataclasses import replace

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Ints
from tripfold.model.plan import NO_ROOM, Unassigned
from tripfold.model.problem import Problem
from tripfold.model.table import PackageTable
from tripfold.solvers.core.conversion.impossible import MIXED_GROUPS, explain, impossible
from tripfold.solvers.core.conversion.rows import by_row
from tripfold.solvers.core.instance import Indexes, Instance, Items, Lines


class Encoding:
    """A problem's `instance`, and which item each unit became. `now` is as for `rules_of`."""

    def __init__(self, problem: Problem, now: float | None = None) -> None:
        self.problem, table = problem, problem.table
        bundles, self._bundle_of_row = _bundled(table, by_row(problem, problem.exact, now))
        stuck = impossible(bundles)
        self._stuck, self._stuck_rows = bundles.take(stuck), stuck
        if len(stuck) or table.together.names or (table.quantity != 1).any():
            self.row_of_unit, self.unit_of_item, self.item_of_unit = _units(table, self._bundle_of_row, stuck)
            bundles = bundles.take(self._bundle_of_row[self.row_of_unit[self.unit_of_item]])
        else:  # Rows, units and items are the same, which spares a large problem many copies.
            self.row_of_unit = self.unit_of_item = self.item_of_unit = self._bundle_of_row
            bundles = bundles.take(slice(None))
        self.instance = _reduced(bundles)

    def per_unit(self, of_item: Indexes) -> Indexes:
        """Each unit's trip or stop, from each item's; -1 for a unit that cannot go."""
        return np.append(of_item, np.int32(-1))[self.item_of_unit]

    def unassigned(self, trip: Indexes) -> list[Unassigned]:
        table = self.problem.table
        rows, units = np.unique(self.row_of_unit[self.per_unit(trip) < 0], return_counts=True)
        left = zip(rows.tolist(), units.tolist(), strict=True)
        return [Unassigned(table.ids[row], quantity, *self.why(row)) for row, quantity in left]

    def why(self, row: int) -> tuple[str, str]:
        """The reason for which a package stays behind, and its figures."""
        bundle, stuck = self._bundle_of_row[row], self._stuck_rows
        number = int(np.searchsorted(stuck, bundle))
        if number == len(stuck) or stuck[number] != bundle:
            roads = self.instance.roads
            # A changeover, or a matrix whose direct legs are long, may bar even a trip of its own.
            sure = Rule.CHANGEOVERS not in self.instance.rules and (roads is None or roads.metric)
            alone = "could go alone" if sure else "fits a vehicle"
            return NO_ROOM, f"{alone}, but the search found no place for it beside the other packages"
        reason, detail = explain(self._stuck, number, self.problem)
        label = self.problem.table.together[row]
        return reason, detail if label is None else f"travels with all of {label}, which {detail}"


def _units(table: PackageTable, bundle_of_row: Indexes, stuck: Ints) -> tuple[Indexes, Indexes, Indexes]:
    """Each unit's row, each item's first unit, and each unit's item (-1: it cannot go)."""
    row = np.repeat(np.arange(len(table), dtype=np.int32), table.quantity)
    bundle, joined, head = bundle_of_row[row], table.together.codes[row] >= 0, np.arange(len(row))
    head[joined] = (np.cumsum(table.quantity) - table.quantity)[bundle[joined]]
    first = np.flatnonzero(~np.isin(bundle, stuck) & (head == np.arange(len(row)))).astype(np.int32)
    number = np.full(len(row), -1, np.int32)
    number[first] = np.arange(len(first))
    return row, first, number[head]


def _bundled(table: PackageTable, single: Instance) -> tuple[Instance, Indexes]:
    """One item per row, in which the first row of each `together` label stands for all of them."""
    items, lines, permitted = single.items, single.lines, single.fleet.permitted
    bundle_of_row = np.arange(len(table), dtype=np.int32)
    rows = np.flatnonzero((table.together.codes >= 0) & (table.quantity > 0))
    if not len(rows):
        return single, bundle_of_row

    rows = rows[np.argsort(table.together.codes[rows], kind="stable")]
    starts = np.flatnonzero(np.diff(table.together.codes[rows], prepend=-1))
    heads, sizes, units = rows[starts], np.diff(starts, append=len(rows)), table.quantity[rows]
    bundle_of_row[rows] = np.repeat(heads, sizes)
    merged = Items._make(np.array(column) for column in items)
    merged.load[heads] = np.add.reduceat(items.load[rows] * units[:, None], starts)
    merged.service[heads] = np.add.reduceat(items.service[rows] * units, starts)
    for strictest, names in ((np.maximum, "time release opens priority"), (np.minimum, "due max_time")):
        for name in names.split():
            getattr(merged, name)[heads] = strictest.reduceat(getattr(items, name)[rows], starts)
    groups = items.group[rows]
    mixed = np.minimum.reduceat(groups, starts) != np.maximum.reduceat(groups, starts)
    merged.group[heads[mixed]] = MIXED_GROUPS
    shared, which = np.unique(
        np.logical_and.reduceat(permitted[items.allowed[rows]], starts), axis=0, return_inverse=True
    )
    merged.allowed[heads] = len(permitted) + which.reshape(-1)
    merged.first_line[heads], merged.end_line[heads] = len(table) + starts, len(table) + starts + sizes
    whole = Lines(
        units,
        lines.priority[rows],
        lines.due[rows],
        lines.late_cost[rows] * units,
        lines.late_rate[rows] * units,
    )
    fleet = single.fleet._replace(permitted=np.concatenate([permitted, shared]))
    return replace(
        single,
        items=merged,
        lines=Lines._make(np.append(getattr(lines, name), getattr(whole, name)) for name in Lines._fields),
        fleet=fleet,
    ), bundle_of_row


def _common_divisor(column: Ints) -> int:
    """A few entries nearly always show that it is 1."""
    return 1 if np.gcd.reduce(column[:100], initial=0) == 1 else int(np.gcd.reduce(column, initial=0)) or 1


def _reduced(instance: Instance) -> Instance:
    """Loads as the smallest whole numbers, which tightens limits; and only the rules that can still bind."""
    items, fleet = instance.items, instance.fleet
    divisor: Ints = np.array([_common_divisor(column) for column in items.load.T])
    if (divisor > 1).any():
        items = items._replace(load=items.load // divisor)
    fleet = fleet._replace(
        limit=np.minimum(fleet.limit // divisor, [max(1, column.sum()) for column in items.load.T]),
        units=np.minimum(fleet.units, max(1, len(instance))),
    )
    differing = [column for name, column in fleet._asdict().items() if name not in ("units", "permitted")]
    binds = {
        Rule.RELEASE: (items.release > fleet.shift_start.min()).any(),
        Rule.DUE: (items.due != NEVER).any(),
        Rule.GROUP: (items.group != items.group[:1]).any(),
        Rule.VEHICLES: not fleet.permitted[np.flatnonzero(np.bincount(items.allowed))].all(),
        Rule.MIXED_FLEET: any((column != column[:1]).any() for column in differing),
        Rule.MAX_TIME: (items.max_time < items.time.max(initial=0) + items.service.sum()).any()
        or instance.roads,
    }
    rules = frozenset(rule for rule in instance.rules if binds.get(rule, True))
    return replace(instance, items=items, fleet=fleet, rules=rules)
