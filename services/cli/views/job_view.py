"""Jobs, runs and events as people read them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from rich.console import RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold import display
from tripfold.display import counted, elapsed, fixed, local_time, number, short_time, totals
from tripfold.display.objectives import OBJECTIVES

if TYPE_CHECKING:
    from tripfold.client.jobs import Event, Job, JobProgress, Run, RunSummary

STATE_STYLES = {
    "scheduled": "blue",
    "queued": "yellow",
    "running": "cyan",
    "succeeded": "green",
    "failed": "red",
    "cancelled": "magenta",
}


def state(name: str) -> Text:
    return text(name, STATE_STYLES.get(name, ""))


def standing_of(figures: JobProgress | RunSummary) -> str:
    """Of a run whose objectives do not add up, it gives the total time."""
    if (name := _objective(figures)) is None and figures.total_time is not None:
        return f"total time {display.minutes(figures.total_time)}"
    return display.standing(
        figures.best,
        figures.lower_bound,
        figures.gap,
        figures.unassigned,
        name,
        routes=figures.km is not None,
    )


def _objective(figures: JobProgress | RunSummary) -> str | None:
    """None before the first plan, and for a run of makespans or of different objectives."""
    name = None if figures.best is None else display.objective_of(figures)
    return None if name == "makespan" and hasattr(figures, "jobs") else name


def tally(run: Run) -> str:
    return ", ".join(f"{amount:,} {name}" for name, amount in run.summary.states.items() if amount)


def job_facts(job: Job) -> RenderableType:
    progress = job.progress
    effort = f"{counted(progress.parts_done, 'part')} in {elapsed(progress.seconds)}"
    return terminal.facts(
        [
            ("Job", text(job.id, "bold")),
            ("Name", job.name),
            ("State", state(job.state) + (f" ({job.stop_reason})" if job.stop_reason else "")),
            ("Error", job.error and text(job.error, "red")),
            *(("Warning", text(warning, "yellow")) for warning in job.warnings),
            ("Run", job.run),
            ("Re-plans", job.parent),
            ("Packages", f"{job.packages:,}"),
            ("Options", ", ".join(f"{name} {value}" for name, value in job.options.items())),
            ("Priority", str(job.priority or "")),
            *_figures(progress),
            ("Solved", effort if job.started_at else None),
            ("Workers", ", ".join(job.workers)),
            *_times(job, job.started_at),
        ]
    )


def run_facts(run: Run) -> RenderableType:
    return terminal.facts(
        [
            ("Run", text(run.id, "bold")),
            ("Name", run.name),
            ("State", state(run.state)),
            ("Jobs", f"{tally(run)}; {run.summary.planned:,} with a plan"),
            ("Packages", f"{run.summary.packages:,}"),
            *_figures(run.summary),
            *_times(run, None),
        ]
    )


def _figures(figures: JobProgress | RunSummary) -> Iterator[tuple[str, Cell]]:
    name = _objective(figures)
    if name == "makespan":
        yield OBJECTIVES[name].label, text(display.objective(figures.best, name), "bold")
    if figures.cost or name == "cost":
        yield "Cost", text(display.money(figures.cost), "bold" if name == "cost" else "")
    if figures.total_time is not None:
        total = text("").append(
            display.total_time(figures.total_time), "bold" if name == "total_time" else ""
        )
        distance = f", {totals.distance(figures.km)}" if figures.km else ""
        yield "Total time", total.append(f" in {counted(figures.trips or 0, 'trip')}{distance}")
    if name is not None:
        yield "Lower bound", f"{display.bound(figures.lower_bound, name)}, {display.gap_words(figures)}"
    for label, units in (("Unassigned", figures.unassigned), ("Late", figures.late)):
        if units:
            yield label, text(f"{units:,}", "yellow")


def _best(figures: JobProgress | RunSummary) -> str:
    name = _objective(figures)
    best = display.objective(figures.best, name) if name else display.minutes(figures.total_time)
    return {"cost": f"cost {best}", "makespan": f"ends {best}"}.get(name or "", best)


def _times(subject: Job | Run, started: datetime | None) -> Iterator[tuple[str, str | None]]:
    yield "Submitted", local_time(subject.created_at)
    yield "Start at", local_time(subject.start_at)
    yield "Finish by", local_time(subject.finish_by)
    yield "Started", local_time(started)
    yield "Finished", local_time(subject.finished_at)


def job_table(jobs: Sequence[Job]) -> RenderableType:
    rows = (_row(job, job.packages, job.progress) for job in jobs)
    return terminal.table(["Job", "Name~", "State", ">Packages", ">Best", ">Gap", "Submitted"], rows)


def run_table(runs: Sequence[Run]) -> RenderableType:
    rows = (_row(run, run.summary.jobs, run.summary) for run in runs)
    return terminal.table(["Run", "Name~", "State", ">Jobs", ">Best", ">Gap", "Submitted"], rows)


def _row(subject: Job | Run, size: int, figures: JobProgress | RunSummary) -> list[Cell]:
    return [
        subject.id,
        subject.name or "",
        state(subject.state),
        f"{size:,}",
        _best(figures),
        display.gap(figures),
        text(short_time(subject.created_at), "dim"),
    ]


def show_run(run: Run) -> None:
    figures: dict[str, Callable[[Job], Cell]] = {
        ">Trips": lambda job: number(job.progress.trips),
        ">Minutes": lambda job: fixed(job.progress.total_time),
        ">Cost": lambda job: fixed(job.progress.cost, 2),
        ">Gap": lambda job: display.gap(job.progress),
        ">Unassigned": lambda job: text(f"{job.progress.unassigned or ''}", "yellow"),
        ">Late": lambda job: text(f"{job.progress.late or ''}", "yellow"),
        ">Warnings": lambda job: text(f"{job.warning_count or ''}", "yellow"),
    }
    needed = {">Cost": run.summary.cost, ">Late": run.summary.late}
    needed[">Warnings"] = sum(job.warning_count for job in run.jobs)
    columns = {header: cell for header, cell in figures.items() if needed.get(header, True)}
    rows: list[list[Cell]] = [
        [job.id, job.name or "", state(job.state), *(cell(job) for cell in columns.values())]
        for job in run.jobs
    ]
    terminal.show(terminal.table(["Job", "Name~", "State", *columns], rows), run_facts(run))


def event_table(events: Sequence[Event], job: Job) -> RenderableType:
    name = _objective(job.progress)
    rows: list[list[Cell]] = [
        [
            text(f"{event.at.astimezone():%b %d %H:%M:%S}", "dim"),
            state(event.kind),
            "" if event.best is None else display.objective(event.best, name),
            "" if event.lower_bound is None else display.bound(event.lower_bound, name),
            event.detail or "",
        ]
        for event in events
    ]
    return terminal.table(["When", "Event", ">Best", ">Bound", "Detail~"], rows)
