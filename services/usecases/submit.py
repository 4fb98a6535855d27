"""Submitting a job or a run as JSON."""

from typing import TYPE_CHECKING

from db.runs import RunRecord, as_run
from db.store import Store
from services.usecases.admission import new_job, store_job, store_run
from services.usecases.forms import LARGE_BYTES, Attachment
from services.usecases.limits import check_counts, read_limits
from services.usecases.requests import JobRequest, Particulars, RunRequest, parsed, within
from services.usecases.setups import Setup
from tripfold.client.jobs import Job, Run
from tripfold.files.profiles import completed
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.problem import Problem
from tripfold.model.schema import validated
from tripfold.model.table import StatedUnit

if TYPE_CHECKING:
    from services.usecases.service import Service


def submit_job(service: "Service", owner: str, body: Attachment, idempotency_key: str | None = None) -> Job:
    """Queue the JobRequest in `body`."""
    job = service.heavy(_store_job, owner, body, idempotency_key, large=body.bytes_to_parse() > LARGE_BYTES)
    service.wake([job])
    return job


def submit_run(service: "Service", owner: str, body: Attachment, idempotency_key: str | None = None) -> Run:
    """Queue the jobs of the RunRequest in `body`, all or none."""
    run = service.heavy(_store_run, owner, body, idempotency_key, large=body.bytes_to_parse() > LARGE_BYTES)
    service.wake(run.jobs)
    return as_run(run)


def add_particulars(problem: Problem, given: Particulars) -> None:
    for header, cells in given.extra_columns.items():
        if len(cells) != len(problem.table):
            cause = f"{header[:80]!a} has {len(cells):,} cells for {len(problem.table):,} packages"
            raise InputError(Fault(cause, field="extra_columns"))
    problem.table.extras.update(given.extra_columns)
    problem.vehicle_extras = with_columns(problem, given.vehicle_columns)
    problem.table.stated_units.update(
        {field: StatedUnit(u.name, u.factor) for field, u in given.stated_units.items()}
    )


def with_columns(problem: Problem, columns: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    """The fleet's own columns, with those given in place of a vehicle's earlier ones."""
    if unknown := columns.keys() - {vehicle.id for vehicle in problem.vehicles}:
        raise InputError(Fault(f"there is no vehicle {min(unknown)[:80]!a}", field="vehicle_columns"))
    return problem.vehicle_extras | columns


def _store_job(store: Store, limits: Limits, owner: str, body: Attachment, key: str | None) -> Job:
    with parsed(body.read(), limits) as data:
        request = validated(JobRequest, data)
        setup = Setup.of(store, owner, request.profile)
        request = setup.terms(request)
        with within("problem"):
            problem, doubts = _problem(request.problem, request, request.name, setup, limits)
    add_particulars(problem, request)
    if request.warm_start is not None:
        try:
            # What JSON cannot hold, such as NaN, would be stored in a form that no worker can read.
            request.warm_start.from_json(request.warm_start.to_json())
        except ValueError:
            raise InputError(Fault("has a number or text that no plan has", field="warm_start")) from None
    with within("problem"):
        job = new_job(
            limits,
            problem,
            request.options,
            request.name,
            request.warm_start,
            warnings=[*request.warnings, *doubts],
        )
    return store_job(store, limits, owner, setup.marked(job), request, key, setup.night(request))


def _store_run(store: Store, limits: Limits, owner: str, body: Attachment, key: str | None) -> RunRecord:
    jobs = []
    with parsed(body.read(), limits) as data:
        request = validated(RunRequest, data)
        setup = Setup.of(store, owner, request.profile)
        request = setup.terms(request)
        if len(request.jobs) > limits.max_queued_jobs:
            cause = f"are more than the limit of {limits.max_queued_jobs:,} (TRIPFOLD_MAX_QUEUED_JOBS)"
            raise InputError(Fault(f"{len(request.jobs):,} jobs {cause}", field="jobs"))
        for index, member in enumerate(request.jobs):
            options = request.options.model_copy(update=member.options.model_dump(exclude_unset=True))
            with within(f"jobs[{index}]"):
                with within("problem"):
                    problem, doubts = _problem(member.problem, member, member.name, setup, limits)
                add_particulars(problem, member)
                with within("problem"):
                    job = new_job(limits, problem, options, member.name, warnings=[*member.warnings, *doubts])
            jobs.append(setup.marked(job))
    return store_run(store, limits, owner, jobs, request, key, setup.night(request))


def _problem(
    document: object, given: Particulars, name: str | None, setup: Setup, limits: Limits
) -> tuple[Problem, list[str]]:
    check_counts(document, limits)
    return completed(setup.settings, document, name, given.extra_columns, read_limits(limits))
