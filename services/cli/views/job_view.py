"""Jobs, runs and events as people read them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from rich.console import RenderableType
from rich.text import Text

from services.cli.views import terminal
from services.cli.views.terminal import Cell, text
from tripfold import display
from tripfold.display import counted, elapsed, fixed, local_time, number, short_time, totals
from tripfold.display.objectives import OBJECTIVES

if TYPE_CHECKING:
    from tripfold.client.jobs import Event, Job, JobProgress, Run, RunSummary

SHORT_ID = 8
WIDTH_FOR_ALL_COLUMNS = 100  # Below it, the lists would leave no room for a name.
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


def not_current(job: Job) -> str | None:
    """That another revision of its day is in force, and which."""
    if job.is_current:
        return None
    return f"{'replaced' if job.replaced_by else 'not in force'}; the current plan is {job.current}"


def job_facts(job: Job) -> list[RenderableType]:
    progress, stale = job.progress, not_current(job)
    revision = text(f"{job.revision}{', edited by hand' if job.edited else ''}")
    facts: list[tuple[str, Cell | None]] = [
        ("Job", text(job.id, "bold")),
        ("Name", job.name),
        ("State", state(job.state)),
        (
            "Revision",
            revision + text(f", {stale}", "bold yellow") if stale else revision if job.parent else None,
        ),
        ("Error", job.error and text(job.error, "red")),
        *(("Warning", text(warning, "yellow")) for warning in job.warnings),
        ("Run", job.run),
        ("Profile", job.profile),
        ("Revises", job.parent),
        ("Copy of", job.copy_of),
        ("Packages", f"{job.packages:,}"),
        ("Priority", str(job.priority or "")),
        *_figures(progress),
        *_times(job, job.started_at),
    ]
    effort = f"{counted(progress.parts_done, 'part')} in {elapsed(progress.seconds)}"
    ending = f"; {display.stop_reason(job.stop_reason)}" if job.stop_reason else ""
    method = [
        *_bound(progress),
        ("Options", ", ".join(f"{name} {value}" for name, value in job.options.items())),
        ("Search", effort + ending if job.started_at and not job.edited else None),
        ("Workers", ", ".join(job.workers)),
    ]
    return _with_method(facts, method)


def run_facts(run: Run) -> list[RenderableType]:
    facts: list[tuple[str, Cell | None]] = [
        ("Run", text(run.id, "bold")),
        ("Name", run.name),
        ("State", state(run.state)),
        ("Jobs", f"{tally(run)}; {run.summary.planned:,} with a plan"),
        ("Packages", f"{run.summary.packages:,}"),
        *_figures(run.summary),
        *_times(run, None),
    ]
    return _with_method(facts, list(_bound(run.summary)))


def _with_method(
    facts: Sequence[tuple[str, Cell | None]], method: Sequence[tuple[str, Cell | None]]
) -> list[RenderableType]:
    known = any(value for _, value in method)
    return [terminal.facts(facts), *([terminal.how_it_was_planned(method)] if known else [])]


def _bound(figures: JobProgress | RunSummary) -> Iterator[tuple[str, Cell]]:
    if (name := _objective(figures)) is not None:
        yield "Lower bound", f"{display.bound(figures.lower_bound, name)}, {display.gap_words(figures)}"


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
    return _list(
        "Job", ">Packages", [_Entry(job, _name(job), _state(job), job.packages, job.progress) for job in jobs]
    )


def run_table(runs: Sequence[Run]) -> RenderableType:
    def entry(run: Run) -> _Entry:
        replaced = Text(f"\n{run.summary.replaced:,} replaced" if run.summary.replaced else "", "yellow")
        return _Entry(run, text(run.name or ""), state(run.state) + replaced, run.summary.jobs, run.summary)

    return _list("Run", ">Jobs", list(map(entry, runs)))


class _Entry(NamedTuple):
    subject: Job | Run
    name: Text
    state: Text
    size: int
    figures: JobProgress | RunSummary


def _list(kind: str, size: str, entries: Sequence[_Entry]) -> RenderableType:
    cells: dict[str, Callable[[_Entry], Cell]] = {
        kind: lambda each: each.subject.id,
        "Name~": lambda each: each.name,
        "State": lambda each: each.state,
        size: lambda each: f"{each.size:,}",
        ">Trips": lambda each: number(each.figures.trips),
        ">Unassigned": lambda each: text(f"{each.figures.unassigned or ''}", "yellow"),
        ">Best": lambda each: _best(each.figures),
        "Submitted": lambda each: text(short_time(each.subject.created_at), "dim"),
    }
    left_out = [] if any(each.figures.unassigned for each in entries) else [">Unassigned"]
    if terminal.out.width < WIDTH_FOR_ALL_COLUMNS:
        left_out += [size, ">Trips"]
    columns = {header: cell for header, cell in cells.items() if header not in left_out}
    return terminal.table(columns, ([cell(each) for cell in columns.values()] for each in entries))


def _name(job: Job) -> Text:
    note = f" (revision {job.revision})" if job.revision > 1 else " (what if)" if job.copy_of else ""
    return text(job.name or "") + text(note, "dim")


def _state(job: Job) -> Text:
    """Any command takes the short form of the current job's id."""
    if job.replaced_by and job.current and job.state == "succeeded":
        return Text("replaced by\n", "yellow") + text(job.current[:SHORT_ID])
    return state(job.state)


def revision_table(revisions: Sequence[Job]) -> RenderableType:
    numbers = {job.id: str(job.revision) for job in revisions}

    def origin(job: Job) -> str:
        if job.revision == 1:
            return "first plan"
        return f"{'edit' if job.edited else 're-plan'} of {numbers.get(job.parent or '', 'a deleted one')}"

    def standing(job: Job) -> Text:
        if job.is_current:
            return text("current", "bold green") + ("" if job.state == "succeeded" else f", {job.state}")
        return text("replaced", "yellow") if job.state == "succeeded" else state(job.state)

    rows: list[list[Cell]] = [
        [
            str(job.revision),
            job.id,
            origin(job),
            standing(job),
            number(job.progress.trips),
            text(f"{job.progress.unassigned or ''}", "yellow"),
            _best(job.progress),
            text(short_time(job.created_at), "dim"),
        ]
        for job in revisions
    ]
    return terminal.table(
        [">Revision", "Job", "Made as~", "State", ">Trips", ">Unassigned", ">Best", "When"], rows
    )


def show_run(run: Run) -> None:
    figures: dict[str, Callable[[Job], Cell]] = {
        ">Trips": lambda job: number(job.progress.trips),
        ">Minutes": lambda job: fixed(job.progress.total_time),
        ">Cost": lambda job: fixed(job.progress.cost, 2),
        ">Unassigned": lambda job: text(f"{job.progress.unassigned or ''}", "yellow"),
        ">Late": lambda job: text(f"{job.progress.late or ''}", "yellow"),
        ">Warnings": lambda job: text(f"{job.warning_count or ''}", "yellow"),
        ">Gap": lambda job: text(display.gap(job.progress), "dim"),
    }
    needed = {">Cost": run.summary.cost, ">Late": run.summary.late}
    needed[">Warnings"] = sum(job.warning_count for job in run.jobs)
    columns = {header: cell for header, cell in figures.items() if needed.get(header, True)}
    rows: list[list[Cell]] = [
        [job.id, _name(job), _state(job), *(cell(job) for cell in columns.values())] for job in run.jobs
    ]
    terminal.show(terminal.table(["Job", "Name~", "State", *columns], rows), *run_facts(run))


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
