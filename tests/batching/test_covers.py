"""Catalogues and covers: their plans are valid, and their bounds hold however much is left out."""

import numpy as np
import pytest

from tests.batching.reference import awkward_cargo, brute_force, is_valid, meter
from tripfold.solvers.batching import grid
from tripfold.solvers.batching.cargo import Cargo, cost
from tripfold.solvers.batching.catalogue import catalogue
from tripfold.solvers.batching.closing import close_gap
from tripfold.solvers.batching.covering import cover
from tripfold.solvers.batching.kinds import area_prices, merged, plan_of
from tripfold.solvers.batching.pricing import Search
from tripfold.solvers.batching.tariff import Duals, Rules


def any_duals(kinds, seed):
    random = np.random.default_rng(seed)
    prices = area_prices(kinds) * random.uniform(0.5, 1.6, len(kinds.demand))
    return Duals(prices, random.normal(0, 0.05, len(kinds.time)) * kinds.time * (seed % 2))


def covered(cargo, seed, how, width, worst=None):
    """The plan, if any, and the bound."""
    kinds, kind = merged(cargo)
    trips, terms = catalogue(kinds, Rules.of(kinds), any_duals(kinds, seed), how, meter(), worst)
    columns, least = cover(trips, width, np.inf if worst is None else terms.loss_above(worst), meter())
    return None if columns is None else plan_of(kind, columns), terms.bound(least)


def test_a_whole_catalogue_and_a_wide_beam_give_the_optimum_at_any_prices():
    for seed in range(200):
        cargo = awkward_cargo(seed, most=10)
        trip, bound = covered(cargo, seed, Search(10**6, 99, finds=512), 2000)
        best = brute_force(cargo)
        # Times beyond 30 bits are rounded down.
        assert is_valid(cargo, trip) and cost(cargo, trip) <= best * (1 + 1e-7), seed
        assert best * (1 - 1e-7) <= bound <= best, seed


@pytest.mark.parametrize("cells", [4, 70_000])
def test_the_bound_holds_whatever_is_cut_short(cells, monkeypatch):
    for name in ("CELLS_FOR_THREE", "FINE_CELLS"):
        monkeypatch.setattr(grid, name, cells)
    weaker = 0
    for seed in range(400):
        cargo, draw = awkward_cargo(seed), np.random.default_rng(seed).choice
        best = brute_force(cargo)
        how = Search(int(draw([0, 10, 10**6])), 99, int(draw([1, 3, 99])), int(draw([1, 2])))
        worst = [None, best - 1, best, 2 * best][seed % 4]
        trip, bound = covered(cargo, seed, how, int(draw([1, 2, 5, 500])), worst)
        assert bound <= best and (is_valid(cargo, trip) if trip is not None else worst is not None), seed
        weaker += bound < 0.99 * best
    assert 40 < weaker < 360


@pytest.mark.parametrize("copies", [1, 7])
def test_a_cover_of_hundreds_of_items_finds_the_only_full_trips(copies):
    """Each item fills a trip with one other kind, which may lie far from it in the order."""
    small = np.random.default_rng(1).permutation(np.arange(340, 340 + 140 // copies))
    size = np.repeat(np.concatenate([small, 1000 - small]), copies)
    load = np.column_stack([size, np.zeros((len(size), 2), np.int64)])
    cargo = Cargo(load, np.ones(len(size), np.int64), np.array([1000, 1, 1]))
    kinds, kind = merged(cargo)
    duals = Duals(area_prices(kinds), np.zeros(1))
    trips, terms = catalogue(kinds, Rules.of(kinds), duals, Search(10**6, 999, finds=5), meter())
    columns, least = cover(trips, 20, np.inf, meter())
    assert is_valid(cargo, trip := plan_of(kind, columns))
    assert 139.99 < terms.bound(least) <= cost(cargo, trip) == 140


def test_a_stopped_cover_proves_nothing():
    kinds, stopped = merged(awkward_cargo(3))[0], meter()
    stopped.flag[0] = 1
    closed = close_gap(kinds, Rules.of(kinds), any_duals(kinds, 0), 0, 0, stopped)
    assert (closed.bound, closed.plan) == (0, None)
