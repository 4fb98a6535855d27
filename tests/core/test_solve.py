"""`solve` and the engine, as every algorithm is driven by them."""

import dataclasses
import subprocess
import sys
import threading

import numpy as np
import pytest

import tripfold
from benchmarks.generate import sample
from tripfold import InputError, Options, Problem, solve
from tripfold.model.errors import InvalidPlanError
from tripfold.planning import engine
from tripfold.planning.engine import Budget, Engine, Pace
from tripfold.solvers.registry import ALGORITHMS

VAN = {"id": "van", "size": 5, "weight": 10}
PALLETS = sample("pallets", 300, 1).to_problem()


def package(name, size=1, weight=1, time=10, **rest):
    return {"id": name, "size": size, "weight": weight, "time": time, **rest}


def loads(plan):
    return sorted(trip.packages for trip in plan.trips)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
class TestEveryAlgorithm:
    def test_no_packages_give_an_empty_plan(self, algorithm):
        plan = solve({"packages": [], "vehicles": [VAN]}, algorithm=algorithm)
        assert (plan.trips, plan.total_time, plan.gap, plan.optimal) == ([], 0, 0, True)

    def test_decimals_add_exactly(self, algorithm):
        problem = Problem([package("a", 0.1), package("b", 0.2)], [{"id": "van", "size": 0.3}])
        assert loads(solve(problem, algorithm=algorithm)) == [["a", "b"]]

    def test_an_oversize_package_is_listed_and_the_rest_planned(self, algorithm):
        plan = solve(Problem([package("a"), package("b", weight=14, quantity=2)], [VAN]), algorithm=algorithm)
        assert loads(plan) == [["a"]]
        assert plan.unassigned == [
            tripfold.Unassigned("b", 2, "too_heavy", "weighs 14 kg; van carries 10 kg")
        ]
        assert plan.optimal

    def test_no_time_at_all_still_gives_a_complete_plan(self, algorithm):
        plan = solve(PALLETS, algorithm=algorithm, time_limit=0)
        assert sum(len(trip.packages) for trip in plan.trips) == 300
        assert 0 < plan.lower_bound <= plan.total_time

    def test_a_search_stored_at_every_step_gives_the_same_plan(self, algorithm):
        options = {"algorithm": algorithm, "max_iterations": 3, "parallel": 3, "seed": 5, "time_limit": 600}
        expected, pack = solve(PALLETS, **options), tripfold.model.documents.pack

        def fresh():
            return Engine(Problem.load(PALLETS.dump()), Options(**options))

        def sent(arrays):
            return tripfold.model.documents.unpack(pack(arrays))

        checkpoint = fresh().dump(fresh().start(Budget(600)))
        while not (reason := fresh().stop_reason(state := fresh().load(checkpoint, resume=True), 0, 600)):
            parts = fresh().split(state, Pace(3, 123.0, 456.0))
            results = [sent(fresh().run_part(sent(part), Budget(600))) for part in parts]
            checkpoint = fresh().dump(fresh().merge(state, results))
        plan = fresh().plan(state, reason, 0)
        assert (plan.trips, plan.lower_bound, reason) == (
            expected.trips,
            expected.lower_bound,
            expected.stop_reason,
        )


@pytest.mark.parametrize(
    ("packages", "reason", "detail"),
    [
        (
            [package("a", size=6)],
            "too_large",
            "takes 6 m³; van, the most of any permitted vehicle, holds 5 m³",
        ),
        ([package("a", size=5, weight=20)], "no_vehicle", "no one permitted vehicle meets all three"),
        ([package("a", vehicles=[])], "no_vehicle", "has no permitted vehicle"),
        ([package("a", quantity=4, together="t")], "too_many", "travels with all of t, which counts 4"),
        ([package("a", release=50, due=59.5)], "window_too_short", "needs 10 minutes"),
        (
            [package("a", together="t", group="x"), package("b", together="t")],
            "mixed_groups",
            "different groups",
        ),
    ],
)
def test_what_cannot_go_has_a_true_reason(packages, reason, detail):
    fleet = [VAN | {"max_packages": 3}, {"id": "cart", "size": 1, "weight": 50, "max_packages": 2}]
    plan = solve(Problem([*packages, package("fine")], fleet))
    assert loads(plan) == [["fine"]]
    assert [(left.package, left.reason) for left in plan.unassigned] == [(p["id"], reason) for p in packages]
    assert detail in plan.unassigned[0].detail


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"packages": [package("a", release=1)]}, "packages[0].release"),
        ({"packages": [package("a", due=99)]}, "packages[0].due"),
        ({"packages": [package("a"), package("b", group="g")]}, "packages[1].group"),
        ({"packages": [package("a", together="t")]}, "packages[0].together"),
        ({"packages": [package("a", vehicles=[])]}, "packages[0].vehicles"),
        ({"vehicles": [VAN, VAN | {"id": "bus", "size": 6}]}, "vehicles[1].size"),
        ({"vehicles": [VAN | {"shift_end": 99}]}, "vehicles[0].shift_end"),
        ({"objective": "makespan"}, "objective"),
    ],
)
def test_the_papers_algorithms_refuse_rules_that_they_cannot_honour(change, field):
    with pytest.raises(InputError, match="use the algorithm auto") as caught:
        solve({"packages": [package("a")], "vehicles": [VAN]} | change, algorithm="fes")
    assert [fault.field for fault in caught.value.faults] == [field]


def test_identical_units_share_the_trips_and_keep_their_turnaround():
    fleet = [
        VAN | {"count": 2, "turnaround": 5, "shift_start": 60},
        VAN | {"id": "b", "turnaround": 5, "shift_start": 60},
    ]
    plan = solve(Problem([package("a", size=5, quantity=4, service=1)], fleet), algorithm="fes")
    assert [(t.vehicle, t.unit, t.start, t.end) for t in plan.trips] == [
        ("van", 1, 60, 71),
        ("van", 1, 76, 87),
        ("van", 2, 60, 71),
        ("b", 1, 60, 71),
    ]


def test_progress_never_goes_back_and_stop_ends_the_search():
    seen, stop = [], threading.Event()

    def watch(progress):
        seen.append(progress)
        if progress.rounds == 3:
            stop.set()

    plan = solve(PALLETS, progress=watch, stop=stop, time_limit=600)
    assert (plan.stop_reason, plan.total_time, len(seen)) == ("stopped", seen[-1].best, 4)
    assert [p.best for p in seen] == sorted((p.best for p in seen), reverse=True)
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)


def test_the_search_ends_at_the_target_gap():
    plan = solve(PALLETS, target_gap=0.04, time_limit=600)
    assert (plan.stop_reason, plan.gap <= 0.04) == ("target_gap", True)


def test_a_warm_start_is_kept_and_mended_where_the_problem_has_changed():
    earlier = solve(PALLETS, max_iterations=3, time_limit=600)
    assert solve(PALLETS, warm_start=earlier.to_dict(), max_iterations=0).total_time <= earlier.total_time
    changed = PALLETS.to_dict()
    changed["packages"][0]["size"] = changed["vehicles"][0]["size"]
    changed["packages"][1]["id"] = "new"
    plan = solve(changed, warm_start=earlier, max_iterations=0)
    assert not plan.unassigned
    assert plan.total_time < plan.fes_total_time


def test_another_versions_checkpoint_resumes_from_its_plan_and_bound(monkeypatch):
    job = Engine(PALLETS, Options(max_iterations=9))
    state = job.start(Budget(600))
    for _ in range(3):
        state = job.merge(
            state, [job.run_part(part, Budget(600)) for part in job.split(state, Pace(2, 0, 600))]
        )
    checkpoint = job.dump(dataclasses.replace(state, memory={"tally": np.zeros(1)}))
    monkeypatch.setattr(engine, "solver_version", lambda: "later")
    resumed = job.load(checkpoint, resume=True)
    assert job.progress(resumed, 0) == job.progress(state, 0)
    assert (
        job.merge(resumed, [job.run_part(p, Budget(600)) for p in job.split(resumed, Pace(2, 0, 600))]).rounds
        == 4
    )


def test_an_invalid_plan_is_never_returned():
    job = Engine(PALLETS, Options(algorithm="fes"))
    state = job.start(Budget(600))
    overloaded = state.best._replace(trip=np.where(np.arange(300) < 9, 0, state.best.trip).astype(np.int32))
    with pytest.raises(InvalidPlanError, match="over the limit"):
        job.plan(dataclasses.replace(state, best=overloaded), None, 0)


def test_the_public_names_load_no_solver_or_service_code():
    script = (
        "import sys, tripfold; [getattr(tripfold, name) for name in tripfold.__all__];"
        "print(sorted({'numba', 'highspy', 'celery', 'sqlalchemy', 'fastapi'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
