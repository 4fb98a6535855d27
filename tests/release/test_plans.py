"""Plans under `max_iterations`, which a move or a rename must leave as they are.

After a change that is meant to alter a search, record its plans anew, and say so in the commit:
python -m tests.release.test_plans CASE...
"""

import json
import sys
import zlib
from pathlib import Path

import pytest

from benchmarks import route_generate
from benchmarks.fleet_generate import generate
from benchmarks.generate import sample
from tripfold import solve

FOLDER = Path(__file__).parent / "plans"
# The algorithm, the kind of problem, its packages, and the rounds.
CASES = [
    "fes-parcels-500-1",
    "pfes-pallets-120-40",
    "sa-opposed-200-2",
    "bdp-freight-200-6",
    "auto-freight-14-3",
    "auto-parcels-300-4",
    "auto-pallets-120-5",
    "auto-opposed-150-4",
    "auto-pallets-4000-3",
    "auto-depot-10-4",
    "auto-depot-120-3",
    "auto-rush-60-3",
    "auto-overbooked-900-1",
    "auto-ovens-100-3",
    "auto-windows-40-3",
]


def outcome(case):
    algorithm, kind, packages, rounds = case.split("-")
    ruled = kind in ("depot", "rush", "overbooked", "ovens")
    if kind in route_generate.KINDS:
        problem = route_generate.generate(kind, int(packages))
    else:
        problem = generate(kind, int(packages)) if ruled else sample(kind, int(packages)).to_dict()
    plan = solve(problem, algorithm=algorithm, max_iterations=int(rounds), parallel=2, time_limit=3600)
    trips = [[trip.vehicle, trip.unit, trip.start, trip.packages] for trip in plan.trips]
    figures = {name: getattr(plan, name) for name in ("total_time", "makespan", "lower_bound", "stop_reason")}
    return figures | {"trips": len(trips), "checksum": zlib.crc32(json.dumps(trips).encode())}


@pytest.mark.parametrize("case", CASES)
def test_counted_work_gives_the_recorded_plan(case):
    assert outcome(case) == json.loads((FOLDER / f"{case}.json").read_text())


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        (FOLDER / f"{case}.json").write_text(json.dumps(outcome(case)) + "\n")
