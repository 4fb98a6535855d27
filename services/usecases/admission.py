"""Holds what is submitted to the service's limits, and makes it ready to store."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice
from typing import TypeVar

from db import submit
from db.columns import storable
from db.errors import IdempotencyMismatch
from db.runs import RunRecord
from db.store import Store
from db.submit import Idempotency, NewJob, Timing
from services.usecases.idempotency import fingerprint, from_before_upgrade
from services.usecases.limits import bad_text, breaches
from services.usecases.requests import Terms
from tripfold.client.jobs import Job
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.plan import Plan, is_returned_copy
from tripfold.model.problem import Problem
from tripfold.settings import load_settings
from tripfold.solvers.registry import check_supported

MOST_WARNINGS, LONGEST_WARNING = 100, 2000
Made = TypeVar("Made", Job, RunRecord)


def new_job(
    limits: Limits,
    problem: Problem,
    options: Options,
    name: str | None,
    warm_start: Plan | None = None,
    now: float | None = None,
    *,
    warnings: Iterable[str] = (),
) -> NewJob:
    """Raises InputError for a problem that is past a limit, or that the algorithm cannot take."""
    if faults := list(islice(breaches(problem, limits), MOST_FAULTS)):
        raise InputError(faults)
    check_supported(problem, options, now)
    if problem.roads and problem.roads.pending and not load_settings().osrm_url:
        cause = (
            "this service has no OSRM server: start it with TRIPFOLD_OSRM_URL, or give a speed or a matrix"
        )
        raise InputError(Fault(cause, field="travel.source"))
    chosen = options.model_dump(mode="json", exclude_unset=True)
    kept = abridged(warnings)
    records = 0 if now is None else sum(map(is_returned_copy, problem.table.ids))
    return NewJob(problem.dump(), len(problem.table) - records, chosen, name, None, warm_start, now, kept)


def store_job(
    store: Store,
    limits: Limits,
    owner: str,
    job: NewJob,
    terms: Terms,
    key: str | None,
    night: Timing | None = None,
) -> Job:
    """`night` is when to solve by a profile, which a repeated request may work out otherwise."""

    def save(jobs: list[NewJob], timing: Timing, idempotency: Idempotency | None) -> Job:
        most = limits.max_queued_jobs
        return submit.submit_job(store, owner, jobs[0], timing, idempotency=idempotency, max_queued=most)

    return _admit(store, limits, owner, [job], terms, key, night, None, save)


def store_run(
    store: Store,
    limits: Limits,
    owner: str,
    jobs: Sequence[NewJob],
    terms: Terms,
    key: str | None,
    night: Timing | None = None,
) -> RunRecord:
    def save(jobs: list[NewJob], timing: Timing, idempotency: Idempotency | None) -> RunRecord:
        most = limits.max_queued_jobs
        return submit.submit_run(
            store, owner, terms.name, jobs, timing, idempotency=idempotency, max_queued=most
        )

    return _admit(store, limits, owner, jobs, terms, key, night, terms.name, save)


def abridged(warnings: Iterable[str]) -> list[str]:
    """Too many warnings, or too long a one, must not cost the job."""
    distinct = [storable(text) for text in dict.fromkeys(warnings)]
    if len(distinct) > MOST_WARNINGS:
        distinct[MOST_WARNINGS - 1 :] = [f"and {len(distinct) - MOST_WARNINGS + 1:,} more warnings"]
    return [text if len(text) <= LONGEST_WARNING else text[: LONGEST_WARNING - 1] + "…" for text in distinct]


def _admit(
    store: Store,
    limits: Limits,
    owner: str,
    jobs: Sequence[NewJob],
    terms: Terms,
    key: str | None,
    night: Timing | None,
    run_name: str | None,
    save: Callable[[list[NewJob], Timing, Idempotency | None], Made],
) -> Made:
    _check_terms(jobs, terms, limits)
    asked = Timing(terms.priority, terms.start_at, terms.finish_by)
    timing = night or asked
    admitted = [_within_time(job, timing, limits) for job in jobs]
    if key is None:
        return save(admitted, timing, None)
    try:
        return save(admitted, timing, Idempotency(key, fingerprint(jobs, terms.name, asked)))
    except IdempotencyMismatch:
        if (earlier := from_before_upgrade(store, owner, key, admitted, run_name, timing)) is None:
            raise
        return save(admitted, timing, earlier)


def _check_terms(jobs: Sequence[NewJob], terms: Terms, limits: Limits) -> None:
    names = [terms.name or "", *(job.name or "" for job in jobs)]
    faults = list(islice(bad_text(names, "name", limits), 1))
    if (longest := max(job.options.get("time_limit") or 0 for job in jobs)) > limits.max_time_limit:
        cause = (
            f"{longest:,g} s is more than the limit of {limits.max_time_limit:,g} (TRIPFOLD_MAX_TIME_LIMIT)"
        )
        faults.append(Fault(cause, field="options.time_limit"))
    if faults:
        raise InputError(faults)


def _within_time(job: NewJob, timing: Timing, limits: Limits) -> NewJob:
    """A far `finish_by`, such as Monday's on a Friday, is a fair request, but must not lift the limit."""
    if timing.finish_by is None or "time_limit" in job.options:
        return job
    window = timing.finish_by - max(filter(None, (timing.start_at, datetime.now(UTC))))
    if window.total_seconds() <= limits.max_time_limit:
        return job
    return replace(job, options={**job.options, "time_limit": limits.max_time_limit})
