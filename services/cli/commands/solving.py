"""Solving in this process, and compiling the solvers."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from services.cli import inputs, outputs
from services.cli.connect import fetch_profile
from services.cli.exits import exit_code_of_outcome
from services.cli.flags import (
    Data,
    File,
    OutputFlags,
    Profile,
    SolverFlags,
    TableFlags,
    VehicleFlags,
    WarmStart,
)
from services.cli.views import terminal
from services.cli.views.progress import ProgressBar
from tripfold import files
from tripfold.display import elapsed, standing
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.model.options import AlgorithmName
    from tripfold.model.plan import Progress
    from tripfold.solvers.core.rounds import Algorithm


def solve(
    source: File,
    vehicles: VehicleFlags,
    solver: SolverFlags,
    output: OutputFlags,
    table: TableFlags,
    profile: Profile = None,
    warm_start: WarmStart = None,
    data: Data = None,
) -> None:
    """Plan the trips in this process. Ctrl-C ends the search and prints the best plan so far."""
    from tripfold.model.options import DEFAULT_TIME_LIMIT, Options
    from tripfold.planning import solving
    from tripfold.solvers.registry import check_supported

    options = solver.options()
    outputs.check_files(output, source, vehicles.fleet)
    saved = fetch_profile(profile)
    if saved.get("split_by"):
        raise InputError(f"the profile {profile} makes a run of many jobs; use `tripfold submit`")
    options = saved.get("options", {}) | options
    problem = inputs.read(source, vehicles, table, profile=saved).problem
    check_supported(problem, chosen := Options(**options))
    outputs.check_formats(output, problem)
    start = inputs.read_warm_start(warm_start, problem)
    limit = options.get("time_limit") or DEFAULT_TIME_LIMIT

    routes = problem.roads is not None

    def show(at: Progress) -> None:
        words = standing(at.best, at.lower_bound, at.gap, at.unassigned, problem.objective, routes=routes)
        bar.update("solving", words, at.seconds / limit)

    with stop_on_interrupt() as stop, ProgressBar("loading") as bar:
        load_solvers(bar, chosen.algorithm)
        plan = solving.solve(problem, progress=show, warm_start=start, stop=stop, **options)
    outputs.write_files(
        output, lambda format: files.stream_plan(plan, problem, format, name=Path(source).stem)
    )
    outputs.print_plan(plan, problem, output)
    raise typer.Exit(exit_code_of_outcome(False, plan.unassigned))


def compile_() -> None:
    """Compile the solvers now, so that no job waits for it."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor, as_completed

    from tripfold.cores import cores
    from tripfold.solvers.batching import Batching
    from tripfold.solvers.fleet.planner import FleetSearch
    from tripfold.solvers.registry import ALGORITHMS, algorithm_class, warm_up

    began = time.monotonic()
    # The slowest first, and auto as its two halves.
    solvers: list[type[Algorithm]] = [FleetSearch, Batching]
    solvers += [algorithm_class(name) for name in ALGORITHMS if name != "auto"]
    # Processes, because the compiler holds a lock. They share what they compile through the cache.
    pool = ProcessPoolExecutor(min(cores(), len(solvers)), multiprocessing.get_context("spawn"))
    with pool, ProgressBar("compiling") as bar:
        terminal.say("Compiling the solvers; the first time, this takes a minute or two.")
        for done, compiled in enumerate(as_completed(pool.submit(each.warm_up) for each in solvers), 1):
            compiled.result()
            bar.update("compiling", f"{done} of {len(solvers)}", done / len(solvers))
        warm_up()
    terminal.tell(f"The solvers are compiled ({elapsed(time.monotonic() - began)}).")


def load_solvers(bar: ProgressBar, *names: AlgorithmName) -> None:
    """Explains the wait if they turn out to need compiling."""
    from numba.core.event import Listener, install_listener

    from tripfold.solvers.registry import warm_up

    class Notice(Listener):  # type: ignore[misc]  # numba has no annotations
        given = False

        def on_start(self, _: object) -> None:
            if not self.given:
                self.given = True
                bar.update("compiling", "once after an install; it takes a minute or two")

        def on_end(self, _: object) -> None:
            pass

    with install_listener("numba:compile", Notice()):
        warm_up(*names)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; the second interrupts as usual."""
    stop = threading.Event()

    def interrupted(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
