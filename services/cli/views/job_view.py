"""Jobs, runs and events as people read them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from rich.console import RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold.display import (
    counted,
    elapsed,
    fixed,
    local_time,
    minutes,
    number,
    percent,
    short_time,
    standing,
)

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
    return standing(figures.best, figures.lower_bound, figures.gap, figures.unassigned, None, routes=False)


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
    if figures.total_time is not None:
        yield (
            "Total time",
            text(minutes(figures.total_time), "bold") + f" in {counted(figures.trips or 0, 'trip')}",
        )
    if figures.best is not None:
        if figures.best != figures.total_time:
            yield "Objective", f"{number(figures.best)} min"
        yield "Lower bound", f"{number(figures.lower_bound)} min, gap {percent(figures.gap)}"
    if figures.unassigned:
        yield "Unassigned", text(f"{figures.unassigned:,}", "yellow")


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
        fixed(figures.best),
        percent(figures.gap),
        text(short_time(subject.created_at), "dim"),
    ]


def show_run(run: Run) -> None:
    rows: list[list[Cell]] = [
        [
            job.id,
            job.name or "",
            state(job.state),
            number(job.progress.trips),
            fixed(job.progress.total_time),
            percent(job.progress.gap),
            text(f"{job.progress.unassigned or ''}", "yellow"),
        ]
        for job in run.jobs
    ]
    headers = ["Job", "Name~", "State", ">Trips", ">Minutes", ">Gap", ">Unassigned"]
    terminal.show(terminal.table(headers, rows), run_facts(run))


def event_table(events: Sequence[Event]) -> RenderableType:
    rows: list[list[Cell]] = [
        [
            text(f"{event.at.astimezone():%b %d %H:%M:%S}", "dim"),
            state(event.kind),
            "" if event.best is None else fixed(event.best, 2),
            "" if event.lower_bound is None else fixed(event.lower_bound, 2),
            event.detail or "",
        ]
        for event in events
    ]
    return terminal.table(["When", "Event", ">Best", ">Bound", "Detail~"], rows)
