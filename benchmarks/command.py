"""`tripfold solve` on a generated file, as a user would run it, with its peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.generate import sample


class Solved(NamedTuple):
    figures: dict[str, Any]  # the plan without its trips
    seconds: float  # of the whole command
    peak_mb: float


def solve_file(kind: str, packages: int, suffix: str, flags: list[str]) -> Solved:
    with tempfile.TemporaryDirectory() as folder:
        orders, plan = Path(folder, f"orders.{suffix}"), Path(folder, "plan.json")
        # In a process of its own, as a child's peak starts from the size of its parent.
        generate = [sys.executable, "-m", "benchmarks.generate", kind, str(packages), "-o", str(orders)]
        subprocess.run(generate, check=True, capture_output=True)
        command = [str(Path(sys.executable).with_name("tripfold")), "solve", str(orders), "--json", *flags]
        if suffix == "csv":
            vehicle = sample(kind, 0)
            command += ["--size", str(vehicle.vehicle_size), "--weight", str(vehicle.vehicle_weight)]
        began = time.perf_counter()
        with plan.open("wb") as output:
            child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        seconds, text = time.perf_counter() - began, plan.read_bytes()
    # Counted, not parsed, to keep this process small. Exit code 0 means that nothing is unassigned.
    if child.returncode or text.count(b'"P') != packages:
        sys.exit(f"{' '.join(command)} did not plan every package")
    figures = json.loads(text[: text.index(b'"trips"')] + b'"trips": null}')
    return Solved(figures, seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
