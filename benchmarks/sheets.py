"""Writes the load sheets of a large plan: the time, and the memory beyond what the plan itself takes."""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import tripfold
from benchmarks.generate import sample


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=int, nargs="?", default=200_000)
    parser.add_argument("--memory", action="store_true", help="trace it, which is several times slower")
    given = parser.parse_args()
    problem = sample("parcels", given.packages).to_problem()
    plan = tripfold.solve(problem, algorithm="fes")
    trips = len(plan.trips_to_read)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sheets.html")
        if given.memory:
            tracemalloc.start()
        started = time.process_time()
        tripfold.write_plan(plan, problem, path)
        seconds, peak = time.process_time() - started, tracemalloc.get_traced_memory()[1]
        cost = f"{peak / 2**20:.0f} MB at the peak" if given.memory else f"{seconds:.1f} CPU seconds"
        print(f"{given.packages:,} packages, {trips:,} sheets, {path.stat().st_size / 2**20:.0f} MB: {cost}")


if __name__ == "__main__":
    main()
