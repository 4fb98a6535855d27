"""Set partitioning over enumerated columns: plans are valid, and bounds hold however much is left out."""

import numpy as np
import pytest

from tests.batching.reference import awkward_cargo, brute_force, is_valid, meter
from tripfold.solvers.batching.common.cargo import Cargo, cost
from tripfold.solvers.batching.common.kinds import area_duals, merged, plan_of
from tripfold.solvers.batching.partitioning.enumeration import enumerate_columns
from tripfold.solvers.batching.partitioning.search import partition
from tripfold.solvers.batching.partitioning.uses import close_gap
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.batching.pricing.duals import Duals, Restrictions
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.batching.pricing.pricer import Pricer


def any_duals(kinds, seed):
    random = np.random.default_rng(seed)
    duals = area_duals(kinds) * random.uniform(0.5, 1.6, len(kinds.demand))
    return Duals(duals, random.normal(0, 0.05, len(kinds.time)) * kinds.time * (seed % 2))


def partitioned(cargo, seed, limits, width, worst=None):
    """The plan, if any, and the bound."""
    kinds, kind = merged(cargo)
    listed, conversion = enumerate_columns(
        Pricer(kinds), Restrictions.of(kinds), any_duals(kinds, seed), limits, meter(), worst
    )
    columns, least = partition(listed, width, np.inf if worst is None else conversion.beyond(worst), meter())
    return None if columns is None else plan_of(kind, columns), conversion.bound(least)


def test_all_columns_and_a_wide_search_give_the_optimum_at_any_duals():
    for seed in range(200):
        cargo = awkward_cargo(seed, most=10)
        trip, bound = partitioned(cargo, seed, Limits(10**6, 99, finds=512), 2000)
        best = brute_force(cargo)
        # Times beyond 30 bits are rounded down.
        assert is_valid(cargo, trip) and cost(cargo, trip) <= best * (1 + 1e-7), seed
        assert best * (1 - 1e-7) <= bound <= best, seed


@pytest.mark.parametrize("cells", [4, 70_000])
def test_the_bound_holds_whatever_is_cut_short(cells, monkeypatch):
    for name in ("SPARSE_CELLS", "FINE_CELLS"):
        monkeypatch.setattr(tuning, name, cells)
    weaker = 0
    for seed in range(400):
        cargo, draw = awkward_cargo(seed), np.random.default_rng(seed).choice
        best = brute_force(cargo)
        limits = Limits(int(draw([0, 10, 10**6])), 99, int(draw([1, 3, 99])), int(draw([1, 2])))
        worst = [None, best - 1, best, 2 * best][seed % 4]
        trip, bound = partitioned(cargo, seed, limits, int(draw([1, 2, 5, 500])), worst)
        assert bound <= best and (is_valid(cargo, trip) if trip is not None else worst is not None), seed
        weaker += bound < 0.99 * best
    assert 40 < weaker < 360


@pytest.mark.parametrize("copies", [1, 7])
def test_a_search_of_hundreds_of_items_finds_the_only_full_trips(copies):
    """Each item fills a trip with one other kind, which may lie far from it in the order."""
    small = np.random.default_rng(1).permutation(np.arange(340, 340 + 140 // copies))
    size = np.repeat(np.concatenate([small, 1000 - small]), copies)
    load = np.column_stack([size, np.zeros((len(size), 2), np.int64)])
    cargo = Cargo(load, np.ones(len(size), np.int64), np.array([1000, 1, 1]))
    kinds, kind = merged(cargo)
    duals = Duals(area_duals(kinds), np.zeros(1))
    listed, conversion = enumerate_columns(
        Pricer(kinds), Restrictions.of(kinds), duals, Limits(10**6, 999, finds=5), meter()
    )
    columns, least = partition(listed, 20, np.inf, meter())
    assert is_valid(cargo, trip := plan_of(kind, columns))
    assert 139.99 < conversion.bound(least) <= cost(cargo, trip) == 140


def test_a_stopped_search_proves_nothing():
    kinds, stopped = merged(awkward_cargo(3))[0], meter()
    stopped.flag[0] = 1
    closed = close_gap(Pricer(kinds), Restrictions.of(kinds), any_duals(kinds, 0), 0, 0, stopped)
    assert (closed.bound, closed.plan) == (0, None)
