"""Holds what is submitted to the service's limits, and makes it ready to store."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import numpy as np

from db import submit
from db.columns import storable
from db.runs import RunRecord
from db.store import Store
from db.submit import Idempotency, NewJob, Timing
from services.usecases.requests import Terms
from tripfold.client.jobs import Job
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.plan import Plan
from tripfold.model.problem import Problem
from tripfold.model.table import NUMBERS
from tripfold.solvers.registry import check_supported

MOST_WARNINGS, LONGEST_WARNING = 100, 2000
# JSON can spell these, but neither UTF-8 nor PostgreSQL's text can hold them.
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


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
    if faults := list(islice(_breaches(problem, limits), MOST_FAULTS)):
        raise InputError(faults)
    check_supported(problem, options, now)
    chosen = options.model_dump(mode="json", exclude_unset=True)
    kept = _abridged(warnings)
    return NewJob(problem.dump(), len(problem.table), chosen, name, None, warm_start, now, kept)


def store_job(store: Store, limits: Limits, owner: str, job: NewJob, terms: Terms, key: str | None) -> Job:
    [admitted], timing, idempotency = _admit(limits, [job], terms, key)
    return submit.submit_job(
        store, owner, admitted, timing, idempotency=idempotency, max_queued=limits.max_queued_jobs
    )


def store_run(
    store: Store, limits: Limits, owner: str, jobs: Sequence[NewJob], terms: Terms, key: str | None
) -> RunRecord:
    admitted, timing, idempotency = _admit(limits, jobs, terms, key)
    return submit.submit_run(
        store, owner, terms.name, admitted, timing, idempotency=idempotency, max_queued=limits.max_queued_jobs
    )


def check_units(units: float, limits: Limits) -> None:
    if units > limits.max_units:
        cause = f"{units:,.0f} units are more than the limit of {limits.max_units:,} (TRIPFOLD_MAX_UNITS)"
        raise InputError(Fault(cause, field="packages"))


def _abridged(warnings: Iterable[str]) -> list[str]:
    """Too many warnings, or too long a one, must not cost the job."""
    distinct = [storable(text) for text in dict.fromkeys(warnings)]
    if len(distinct) > MOST_WARNINGS:
        distinct[MOST_WARNINGS - 1 :] = [f"and {len(distinct) - MOST_WARNINGS + 1:,} more warnings"]
    return [text if len(text) <= LONGEST_WARNING else text[: LONGEST_WARNING - 1] + "…" for text in distinct]


def _admit(
    limits: Limits, jobs: Sequence[NewJob], terms: Terms, key: str | None
) -> tuple[list[NewJob], Timing, Idempotency | None]:
    names = [terms.name or "", *(job.name or "" for job in jobs)]
    faults = list(islice(_bad_text(names, "name", limits), 1))
    if (longest := max(job.options.get("time_limit") or 0 for job in jobs)) > limits.max_time_limit:
        cause = (
            f"{longest:,g} s is more than the limit of {limits.max_time_limit:,g} (TRIPFOLD_MAX_TIME_LIMIT)"
        )
        faults.append(Fault(cause, field="options.time_limit"))
    if faults:
        raise InputError(faults)
    timing = Timing(terms.priority, terms.start_at, terms.finish_by)
    idempotency = None if key is None else Idempotency(key, _fingerprint(jobs, terms.name, timing))
    return [_within_time(job, timing, limits) for job in jobs], timing, idempotency


def _within_time(job: NewJob, timing: Timing, limits: Limits) -> NewJob:
    """A far `finish_by`, such as Monday's on a Friday, is a fair request, but must not lift the limit."""
    if timing.finish_by is None or "time_limit" in job.options:
        return job
    window = timing.finish_by - max(filter(None, (timing.start_at, datetime.now(UTC))))
    if window.total_seconds() <= limits.max_time_limit:
        return job
    return replace(job, options={**job.options, "time_limit": limits.max_time_limit})


def _fingerprint(jobs: Sequence[NewJob], name: str | None, timing: Timing) -> str:
    """A hash of what was meant, so that spacing, key order and multipart boundaries do not count."""
    instants = [instant and instant.timestamp() for instant in (timing.start_at, timing.finish_by)]
    digest = hashlib.sha256(ascii([name, timing.priority, instants]).encode())
    for job in jobs:
        digest.update(ascii([job.name, sorted(job.options.items()), job.parent, job.now]).encode())
        digest.update(job.problem)
        # The plan of a parent may improve between two copies of one request.
        if job.warm_start is not None and job.parent is None:
            digest.update(job.warm_start.to_json().encode())
    return digest.hexdigest()


def _breaches(problem: Problem, limits: Limits) -> Iterator[Fault]:
    check_units(problem.units, limits)
    table = problem.table
    too_large = f"is more than the limit of {limits.max_number:,g} (TRIPFOLD_MAX_NUMBER)"
    for name in NUMBERS:
        column = getattr(table, name)
        if name != "quantity":
            for row in np.flatnonzero((column > limits.max_number) & table.given(name)).tolist():
                yield Fault(too_large, field=f"packages[{row}].{name}")
    for row, vehicle in enumerate(problem.vehicles):
        for name, value in vehicle:
            if isinstance(value, float) and value > limits.max_number:
                yield Fault(too_large, field=f"vehicles[{row}].{name}")
    yield from _bad_text(table.ids, "packages[{}].id", limits)
    yield from _bad_text([vehicle.id for vehicle in problem.vehicles], "vehicles[{}].id", limits)
    yield from _bad_text(table.group.names, "packages[].group", limits)
    yield from _bad_text(table.together.names, "packages[].together", limits)
    yield from _bad_text(list(table.extras), "extra_columns", limits)
    for cells in table.extras.values():
        yield from _bad_text(cells, "packages[{}] (an extra column)", limits)


def _bad_text(texts: Sequence[str], field: str, limits: Limits) -> Iterator[Fault]:
    longest = limits.max_text_length
    if max(map(len, texts), default=0) <= longest and not _UNSTORABLE.search("".join(texts)):
        return
    for row, text in enumerate(texts):
        if len(text) > longest:
            cause = (
                f"{len(text):,} characters are more than the limit of {longest:,} (TRIPFOLD_MAX_TEXT_LENGTH)"
            )
            yield Fault(cause, field=field.format(row))
        elif found := _UNSTORABLE.search(text):
            yield Fault(f"has the character {found[0]!a}, which is not text", field=field.format(row))
