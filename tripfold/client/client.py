"""The Python client of the service."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Self, TypeVar

from tripfold.client.bodies import (
    as_json,
    as_list,
    json_body,
    json_object,
    problem_fields,
    profile_fields,
    terms_fields,
    warning_fields,
)
from tripfold.client.calls import id_of, job_path, run_path
from tripfold.client.connection import Connection
from tripfold.client.errors import NotFoundError
from tripfold.client.jobs import Event, EventPage, Job, JobPage, PlanFormat, Run, RunPage, State
from tripfold.client.profiles import ProfileCalls
from tripfold.client.revisions import RevisionCalls
from tripfold.client.webhooks import WebhookCalls
from tripfold.model.errors import InputError

# Problems and plans bring NumPy, which asking for a job's state should not wait for.
if TYPE_CHECKING:
    from tripfold.client.bodies import ProblemLike
    from tripfold.model.plan import Plan
    from tripfold.model.problem import Problem

Awaited = TypeVar("Awaited", Job, Run)

LONG_POLL_SECONDS = 30.0
PROGRESS_SECONDS = 0.5


class Client(ProfileCalls, RevisionCalls, WebhookCalls):
    """Submits jobs to a tripfold service, and follows them. It may be shared between threads.

    `url` and `key` default to TRIPFOLD_URL and TRIPFOLD_API_KEY, then to the local service's. While the
    service is away, a request is retried for `patience` seconds, and `on_retry` is told why. A job or
    run is named by itself, its id, or a unique prefix of its id.
    """

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        patience: float = 60,
        on_retry: Callable[[str], object] | None = None,
    ) -> None:
        self._connection = Connection(url, key, patience, on_retry)

    @property
    def url(self) -> str:
        return self._connection.url

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def submit(
        self,
        problem: ProblemLike,
        *,
        name: str | None = None,
        priority: int = 0,
        start_at: datetime | None = None,
        finish_by: datetime | None = None,
        warm_start: Plan | None = None,
        warnings: Iterable[str] = (),
        profile: str | None = None,
        at_once: bool = False,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Queue a problem. However often the request is retried, it makes one job.

        `warnings`, such as those of a file's reading, are kept with the job and shown beside its plan.
        A `profile` gives what is not given here; `at_once` passes over its night times.
        """
        fields = problem_fields(problem) | terms_fields(name, priority or None, start_at, finish_by, options)
        fields |= warning_fields(warnings) | profile_fields(profile, at_once)
        if warm_start is not None:
            fields["warm_start"] = warm_start.to_json()
        return Job.model_validate_json(self._create("/v1/jobs", json_body(fields), idempotency_key))

    def submit_run(
        self,
        problems: Mapping[str, ProblemLike] | Iterable[ProblemLike],
        *,
        name: str | None = None,
        priority: int = 0,
        start_at: datetime | None = None,
        finish_by: datetime | None = None,
        warnings: Mapping[str, Iterable[str]] | Iterable[str] = (),
        profile: str | None = None,
        at_once: bool = False,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Run:
        """Queue a job for each problem, all or none. The keys of a mapping name the jobs.

        `warnings` are those of every job, or a mapping of each job's by its name.
        """
        named = problems.items() if isinstance(problems, Mapping) else ((None, each) for each in problems)
        by_name: dict[str | None, dict[str, str]] = {}
        if isinstance(warnings, Mapping):
            by_name, warnings = {label: warning_fields(each) for label, each in warnings.items()}, ()
        shared = warning_fields(warnings)
        jobs = (
            json_object(problem_fields(problem) | {"name": as_json(label)} | by_name.get(label, shared))
            for label, problem in named
        )
        fields = {"jobs": f"[{','.join(jobs)}]"} | terms_fields(
            name, priority or None, start_at, finish_by, options
        )
        fields |= profile_fields(profile, at_once)
        return Run.model_validate_json(self._create("/v1/runs", json_body(fields), idempotency_key))

    def job(self, job: Job | str) -> Job:
        return Job.model_validate_json(self._get(job_path(job)))

    def run(self, run: Run | str, *, current: bool = False) -> Run:
        """The run with its jobs as submitted, or with the `current` revision of each."""
        return Run.model_validate_json(self._get(run_path(run), current=current or None))

    def find(self, id: str) -> Job | Run:
        """The job or run with this id."""
        found: list[Job | Run] = []
        for look_up in (self.job, self.run):
            try:
                found.append(look_up(id))
            except NotFoundError:
                continue
            if found[-1].id == id:
                return found[-1]
        if not found:
            raise NotFoundError(f"there is no job or run {id!r}")
        if len(found) > 1:
            raise InputError(f"{id!r} could be job {found[0].id} or run {found[1].id}; give more of the id")
        return found[0]

    def jobs(
        self,
        *,
        state: State | None = None,
        run: Run | str | None = None,
        name: str | None = None,
        created_after: date | None = None,
        created_before: date | None = None,
        current: bool | None = None,
        copy_of: Job | str | None = None,
        limit: int | None = None,
    ) -> list[Job]:
        """The owner's jobs, newest first: all of them, unless there is a `limit`.

        `name` is a part of theirs, in any case. `current` keeps only current revisions, or only the others.
        """
        filters = {"state": state, "current": current} | _search(name, created_after, created_before)
        pages = self._pages(
            "/v1/jobs", limit, run=run and id_of(run), copy_of=copy_of and id_of(copy_of), **filters
        )
        return [job for page in pages for job in JobPage.model_validate(page).items]

    def runs(
        self,
        *,
        name: str | None = None,
        created_after: date | None = None,
        created_before: date | None = None,
        limit: int | None = None,
    ) -> list[Run]:
        """The owner's runs, newest first, without their jobs."""
        pages = self._pages("/v1/runs", limit, **_search(name, created_after, created_before))
        return [run for page in pages for run in RunPage.model_validate(page).items]

    def events(self, job: Job | str, *, after: int = 0) -> list[Event]:
        """The job's changes of state and improvements, oldest first."""
        events: list[Event] = []
        while True:
            page = EventPage.model_validate_json(self._get(job_path(job) + "/events", after=after))
            events += page.items
            if page.next is None:
                return events
            after = page.next

    def wait(
        self, job: Job | str, timeout: float | None = None, *, progress: Callable[[Job], object] | None = None
    ) -> Job:
        """The job once it has ended, in whichever state. Raises TimeoutError after `timeout` seconds."""
        return self._wait(Job, job_path(job), timeout, progress)

    def wait_run(
        self, run: Run | str, timeout: float | None = None, *, progress: Callable[[Run], object] | None = None
    ) -> Run:
        return self._wait(Run, run_path(run), timeout, progress)

    def plan(self, job: Job | str) -> Plan:
        """The job's plan: the best so far while it runs. Raises ConflictError before the first."""
        from tripfold.model.plan import Plan

        return Plan.from_json(self.export(job, "json"))

    def problem(self, job: Job | str) -> Problem:
        """The job's input, with its own and its fleet's extra columns, and its stated units."""
        from tripfold.model.problem import Problem
        from tripfold.model.table import StatedUnit

        wanted = dict.fromkeys(("extra_columns", "stated_units", "vehicle_columns"), True)
        data = json.loads(self._get(job_path(job) + "/problem", **wanted))
        vehicle_columns = data.pop("vehicle_columns", {})
        extras, units = data.pop("extra_columns"), data.pop("stated_units", {})
        problem = Problem.from_dict(data)
        problem.table.extras.update(extras)
        problem.vehicle_extras = vehicle_columns
        problem.table.stated_units.update({field: StatedUnit(**unit) for field, unit in units.items()})
        return problem

    def export(
        self,
        job: Job | str,
        format: PlanFormat,
        *,
        trip: str | Iterable[str] = (),
        since: int | None = None,
        changed: bool = False,
        departed: bool = False,
    ) -> bytes:
        """The job's plan as a file. The keywords choose among load sheets.

        They are those of some trips, or those that differ `since` a revision, or have `changed` since the
        one before. Trips that have left are printed only if `departed`.
        """
        return self._get(job_path(job) + "/plan", format=format, **_sheets(trip, since, changed, departed))

    def stream_export(
        self,
        job: Job | str,
        format: PlanFormat,
        *,
        trip: str | Iterable[str] = (),
        since: int | None = None,
        changed: bool = False,
        departed: bool = False,
    ) -> Iterable[bytes]:
        """`export` in pieces, for a file that is too large to hold. All has arrived when it returns."""
        query = {"format": format, **_sheets(trip, since, changed, departed)}
        return self._connection.download(job_path(job) + "/plan", query)

    def export_run(self, run: Run | str, format: PlanFormat, *, current: bool = False) -> bytes:
        """The plans of all the run's jobs, or of their `current` revisions, as one file."""
        return self._get(run_path(run) + "/plan", format=format, current=current or None)

    def stream_export_run(
        self, run: Run | str, format: PlanFormat, *, current: bool = False
    ) -> Iterable[bytes]:
        """`export_run` in pieces."""
        return self._connection.download(
            run_path(run) + "/plan", {"format": format, "current": current or None}
        )

    def stop(self, job: Job | str) -> Job:
        """Have the job end as `succeeded`, with its best plan so far."""
        return self._change(Job, job_path(job), "stop")

    def cancel(self, job: Job | str) -> Job:
        return self._change(Job, job_path(job), "cancel")

    def retry(self, job: Job | str) -> Job:
        """Queue a failed or cancelled job again, under the same id."""
        return self._change(Job, job_path(job), "retry")

    def delete(self, job: Job | str) -> None:
        """Delete a job that has ended, with its problem, plan and events."""
        self._connection.send("DELETE", job_path(job), once_done=404)

    def stop_run(self, run: Run | str) -> Run:
        return self._change(Run, run_path(run), "stop")

    def cancel_run(self, run: Run | str) -> Run:
        return self._change(Run, run_path(run), "cancel")

    def retry_run(self, run: Run | str) -> Run:
        return self._change(Run, run_path(run), "retry")

    def delete_run(self, run: Run | str) -> None:
        self._connection.send("DELETE", run_path(run), once_done=404)

    def sign_in_link(self) -> str:
        """An address that signs one browser in to the dashboard, within two minutes."""
        return self.url + str(self._connection.send("POST", "/v1/sign-in-links").json()["path"])

    def _change(self, kind: type[Awaited], path: str, action: str) -> Awaited:
        response = self._connection.send("POST", f"{path}/{action}", once_done=409)
        return kind.model_validate_json(response.content if response.is_success else self._get(path))

    def _wait(
        self,
        kind: type[Awaited],
        path: str,
        timeout: float | None,
        progress: Callable[[Awaited], object] | None,
    ) -> Awaited:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        patience = self._connection.patience
        while True:
            left = max(0.0, deadline - time.monotonic())
            hold = min(left, LONG_POLL_SECONDS if progress is None else PROGRESS_SECONDS)
            response = self._connection.send(
                "GET",
                path,
                params={"wait": f"{hold:.3f}"},
                patience=min(patience, left),
                read_seconds=hold + 20,
            )
            found = kind.model_validate_json(response.content)
            if progress is not None:
                progress(found)
            if found.done:
                return found
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{found.id} is still {found.state} after {timeout:g} s")
            # A prefix may stop being unique; and a service that has answered is worth a longer wait.
            path, patience = f"{path.rpartition('/')[0]}/{found.id}", 10 * self._connection.patience


def _sheets(trip: str | Iterable[str], since: int | None, changed: bool, departed: bool) -> dict[str, object]:
    chosen = {"trip": as_list(trip), "since": since, "changed": changed, "departed": departed}
    return {name: value for name, value in chosen.items() if value}


def _search(name: str | None, after: date | None, before: date | None) -> dict[str, str | None]:
    """A date, like a time without a zone, is local."""

    def instant(when: date | None) -> str | None:
        if when is not None and not isinstance(when, datetime):
            when = datetime(when.year, when.month, when.day)
        return when.astimezone().isoformat() if when else None

    return {"name": name, "created_after": instant(after), "created_before": instant(before)}
