"""The linear program over legs with rounded capacity cuts, after Laporte, Nobert and Desrochers (1985).

Every set of nodes is entered and left by at least as many trips as its loads and its service need. Sets and
legs join the program as they are found to matter. The bound is worked out from the duals over all legs,
so it holds wherever the work is cut short, and whatever the solver's tolerances.

The sets beyond each distance from the depot matter most, and are too many. So for each band of distances
one row sums their cuts: it says how far trips must drive outwards and back within the band.
"""

import highspy
import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.model.table import Mask
from tripfold.solvers.routing.bounds.graph import Graph
from tripfold.solvers.routing.bounds.separation import Growth, Support, grow
from tripfold.solvers.routing.core.meter import Meter

FIRST_LEGS = 6  # from each node, to its nearest
BANDS = 8
SEEDS, LEAST_LACK = 80, 0.02
ITERATIONS = 500  # between two looks at the clock


class CutProgram:
    """`sets` [set, node] are the cuts that an earlier run ended with."""

    def __init__(self, graph: Graph, sets: Mask, rng: np.random.Generator) -> None:
        self._graph, self._rng, count = graph, rng, len(graph)
        costs = graph.costs()
        self._scale = max(float(costs[-1, :-1].mean()), 1e-9)
        self._costs = costs / self._scale
        self._lp = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("simplex_iteration_limit", ITERATIONS),
        ):
            self._lp.setOptionValue(option, value)
        self._lp.addRows(count, np.full(count, 2.0), 2.0 * graph.items, 0, [], [], [])
        self._heights, self._climb = _bands(graph, self._costs[-1, :-1])
        self._lp.addRows(BANDS, self._climb, np.full(BANDS, np.inf), 0, [], [], [])
        self._fixed = count + BANDS  # the rows before the sets'
        self._sets, self._trips = np.zeros((0, count + 1), np.bool_), np.zeros(0)
        self._ends, self._listed = np.zeros((2, 0), np.int64), ~np.isfinite(costs)
        near = np.argsort(costs[:-1], axis=1, kind="stable")[:, :FIRST_LEGS]
        targets = np.column_stack([near, np.full(count, count)])
        self._add_legs(np.arange(count).repeat(targets.shape[1]), targets.ravel())
        self._add_sets(sets)
        self.driving, self.finished = 0.0, False

    @property
    def sets(self) -> Mask:
        return self._sets[:, :-1]

    def _add_legs(self, one: Ints, other: Ints) -> int:
        ends = np.unique(np.sort([one, other], axis=0)[:, ~self._listed[one, other]], axis=1)
        self._listed[ends[0], ends[1]] = self._listed[ends[1], ends[0]] = True
        self._ends, count, legs = np.hstack([self._ends, ends]), len(self._graph), ends.shape[1]
        cut, leg = np.nonzero(self._sets[:, ends[0]] != self._sets[:, ends[1]])
        inner = np.flatnonzero(ends[1] < count)
        climbs = np.abs(self._heights[:, ends[0]] - self._heights[:, ends[1]])
        band, climbing = np.nonzero(climbs > 1e-8)
        column = np.concatenate([np.arange(legs), inner, leg, climbing])
        row = np.concatenate([ends[0], ends[1, inner], self._fixed + cut, count + band])
        value = np.append(np.ones(len(row) - len(band)), climbs[band, climbing])
        order = np.argsort(column, kind="stable")
        entries = len(row), np.searchsorted(column[order], np.arange(legs)), row[order], value[order]
        self._lp.addCols(legs, self._costs[ends[0], ends[1]], np.zeros(legs), np.full(legs, np.inf), *entries)
        return int(legs)

    def _add_sets(self, sets: Mask) -> None:
        trips = np.array([self._graph.trips_for(np.flatnonzero(nodes))[-1] for nodes in sets], np.float64)
        sets = np.pad(sets, ((0, 0), (0, 1)))
        cut, leg = np.nonzero(sets[:, self._ends[0]] != sets[:, self._ends[1]])
        entries = len(leg), np.searchsorted(cut, np.arange(len(sets))), leg, np.ones(len(leg))
        self._lp.addRows(len(sets), 2 * trips, np.full(len(sets), np.inf), *entries)
        self._sets, self._trips = np.vstack([self._sets, sets]), np.append(self._trips, trips)

    def improve(self, meter: Meter, seconds: float) -> None:
        count = len(self._graph)
        while not self.finished and self._solved(meter, seconds):
            solution = self._lp.getSolution()
            flow, slack = (
                np.array(solution.col_value),
                np.array(solution.row_value)[self._fixed :] - 2 * self._trips,
            )
            reduced = self._bounded(np.array(solution.row_dual))
            cheapest = reduced[:-1].argmin(axis=1)
            gainful = np.flatnonzero(reduced[np.arange(count), cheapest] < -1e-7)
            sets = self._lacking(flow)
            if len(idle := np.flatnonzero(slack > 0.3)):
                self._lp.deleteRows(len(idle), self._fixed + idle)
                self._sets, self._trips = np.delete(self._sets, idle, axis=0), np.delete(self._trips, idle)
            self.finished = not self._add_legs(gainful, cheapest[gainful]) and not len(sets)
            self._add_sets(sets)
            meter.charge(2_000_000 + 30 * count**2)

    def _solved(self, meter: Meter, seconds: float) -> bool:
        while meter.before(seconds):
            self._lp.run()
            meter.charge(100_000 + self._lp.getInfo().simplex_iteration_count * 2 * self._lp.getNumNz())
            if (status := self._lp.getModelStatus()) != highspy.HighsModelStatus.kIterationLimit:
                self.finished = status != highspy.HighsModelStatus.kOptimal
                return not self.finished
        return False

    def _bounded(self, duals: Floats) -> Floats:
        """Raise the bound to what these duals prove, and return every leg's reduced cost."""
        count = len(self._graph)
        active = np.flatnonzero(duals[self._fixed :] > 0)
        sets, prices = self._sets[active].astype(np.float64), duals[self._fixed + active]
        around = np.append(duals[:count], 0) + prices @ sets
        reduced: Floats = self._costs - (around[:, None] + around - 2 * (sets.T * prices) @ sets)
        of_bands = np.maximum(duals[count : self._fixed], 0)
        height = of_bands @ self._heights
        reduced -= np.abs(height[:, None] - height)
        # A node is left, and is reached from the depot, at most once for each of its items.
        overdrawn = np.minimum(reduced[:-1].min(axis=1), 0) + np.minimum(reduced[-1, :-1], 0)
        visits = np.where(duals[:count] < 0, self._graph.items, 1)
        proved = 2 * (duals[:count] @ visits + prices @ self._trips[active])
        proved += of_bands @ self._climb + self._graph.items @ overdrawn
        self.driving = max(self.driving, float(proved) * self._scale)
        return reduced

    def _lacking(self, flow: Floats) -> Mask:
        count, used = len(self._graph), np.flatnonzero(flow > 1e-7)
        ends, flow = np.hstack([self._ends[:, used], self._ends[::-1, used]]), np.tile(flow[used], 2)
        inner = np.flatnonzero((ends < count).all(axis=0))
        inner = inner[np.argsort(ends[0, inner], kind="stable")]
        first = np.searchsorted(ends[0, inner], np.arange(count + 1))
        degree = np.bincount(ends[0], flow, count + 1).astype(np.float64)
        support = Support(first, ends[1, inner], flow[inner], degree)
        growth = Growth(np.zeros(count, np.int64), np.zeros(count), np.zeros(self._graph.needs.load.shape[1]))
        found: dict[bytes, Mask] = {}
        covered = np.zeros(count, np.int64)
        for seed in self._rng.permutation(count).tolist():
            if covered[seed] < 3 and len(found) < SEEDS:
                most = count if self._rng.random() < 0.5 else int(2 + count ** self._rng.random())
                size, lack = grow(self._graph.needs, support, seed, most, growth)
                if lack > LEAST_LACK:
                    nodes = np.zeros(count, np.bool_)
                    nodes[growth.order[:size]] = True
                    covered += nodes * (nodes.tobytes() not in found)
                    found[nodes.tobytes()] = nodes
        return np.array(list(found.values()), np.bool_).reshape(-1, count)


def _bands(graph: Graph, away: Floats) -> tuple[Floats, Floats]:
    """[band, node]: how far each node lies into each band; and for each band, how far trips drive in it."""
    edges = np.append(0, np.quantile(away, np.linspace(0, 1, BANDS + 1)[1:]))
    heights = np.clip(np.append(away, 0), edges[:-1, None], edges[1:, None]) - edges[:-1, None]
    return heights, np.array([2 * graph.beyond(height[:-1], away) for height in heights])
