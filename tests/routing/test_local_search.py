import subprocess
import sys

import numpy as np
import pytest

from benchmarks.route_generate import generate
from tests.routing.problems import counted, random_problem
from tripfold import Problem
from tripfold.planning.engine import Budget
from tripfold.solvers.core.conversion import encoding
from tripfold.solvers.routing import part
from tripfold.solvers.routing.core.encoding import Encoding
from tripfold.solvers.routing.core.measures import standing
from tripfold.solvers.routing.core.meter import Meter
from tripfold.solvers.routing.core.tours import carried, no_tours
from tripfold.solvers.routing.decomposition.pieces import Piece
from tripfold.solvers.routing.decomposition.subproblem import Subproblem
from tripfold.solvers.routing.first import completed
from tripfold.solvers.routing.lns.annealer import Annealer
from tripfold.solvers.routing.local_search import iterated

needs_pyvrp = pytest.mark.skipif(not iterated.installed(), reason="PyVRP has no build for this machine")


def before_and_after(problem, seconds):
    """The standing of the first plan, and of what the annealer reads of PyVRP's proposal for it."""
    network = Encoding(encoding.Encoding(Problem.from_dict(problem)).instance).network
    tours = completed(network, no_tours(), 0)
    left = network.orders["quantity"] - carried(tours, len(network.orders))
    whole = Subproblem(network, Piece(network.stints, tours, left), network.depot, 1000)
    found = iterated.proposal(whole.cluster, whole.tours, Meter(Budget(3600), counted=True), seconds, 1)
    read = whole.unfolded(Annealer(whole.cluster, found, 0).best)
    return standing(network, network.stints, tours), standing(network, network.stints, read)


@needs_pyvrp
@pytest.mark.parametrize("kind", ["loads", "windows", "reloads"])
def test_pyvrp_improves_a_first_plan(kind):
    (units, cost), (units_after, cost_after) = before_and_after(generate(kind, 80), 0.1)
    assert units_after == units
    assert cost_after < 0.97 * cost


@needs_pyvrp
@pytest.mark.parametrize("seed", range(25))
def test_what_pyvrp_calls_feasible_keeps_our_rules(seed):
    problem = random_problem(seed, 30, vehicles=4)
    for vehicle in problem["vehicles"]:
        vehicle.pop("shifts", None)
    before, after = before_and_after(problem, 0.02)
    assert after[0] == before[0]


@needs_pyvrp
@pytest.mark.parametrize(("km", "kg", "price"), [(1e-3, 1e-3, 1e5), (300, 1e5, 1e-4)])
def test_figures_of_any_magnitude_suit_pyvrp(km, kg, price):
    draw = np.random.default_rng(0)
    places = [
        {"id": f"L{n}", "x": x, "y": y}
        for n, (x, y) in enumerate((km * draw.uniform(0, 99, (41, 2))).tolist())
    ]
    packages = [{"id": f"P{n}", "location": f"L{n}", "weight": kg * n, "due": 9e8} for n in range(1, 41)]
    van = {"id": "van", "weight": kg * 200, "cost_per_km": price}
    before, after = before_and_after(
        {"depot": "L0", "locations": places, "packages": packages, "vehicles": [van]}, 0.05
    )
    assert after[0] == before[0]
    assert after[1] < before[1]


@needs_pyvrp
def test_pyvrp_runs_in_the_parts(monkeypatch):
    proposals = []

    def noted(cluster, tours, *rest):
        proposals.append(iterated.proposal(cluster, tours, *rest))
        return proposals[-1]

    monkeypatch.setattr(part, "proposal", noted)
    counted(generate("windows", 30), 1, parallel=2)
    assert len(proposals) == 2


def test_without_pyvrp_the_annealer_works_alone(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    monkeypatch.setattr(iterated, "installed", iterated.installed.__wrapped__)
    reports = []
    plan = counted(generate("windows", 30), progress=reports.append)
    assert not plan.unassigned
    assert plan.cost < reports[0].best


@pytest.mark.slow
def test_pyvrp_is_not_loaded_for_a_problem_without_routes():
    problem = {"packages": [{"id": "p", "size": 1, "time": 1}], "vehicles": [{"id": "v", "size": 1}]}
    code = f"import sys, tripfold; tripfold.solve({problem}); sys.exit('pyvrp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
