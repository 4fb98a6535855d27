"""What if: a job's orders with another fleet, and the two plans side by side."""

from dataclasses import replace
from typing import TYPE_CHECKING

from db import jobs
from db.store import Store
from services.usecases.admission import new_job, store_job
from services.usecases.export import is_large
from services.usecases.forms import Attachment, Form, is_heavy
from services.usecases.limits import read_limits
from services.usecases.requests import WhatIfRequest, parsed
from services.usecases.revising.replan import inherited_options
from services.usecases.revising.revisions import lasting_warnings
from services.usecases.setups import Setup
from services.usecases.submit import with_columns
from services.usecases.upload import read_fields
from tripfold.client.edits import Comparison
from tripfold.client.jobs import Job
from tripfold.files.fleets import read_fleet
from tripfold.files.options import ReadOptions
from tripfold.files.profiles import add_own_columns, lone_vehicle, with_profile
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.plan import Plan
from tripfold.model.problem import Problem
from tripfold.model.schema import validated
from tripfold.planning.what_if import difference, warm_start_for, with_fleet

if TYPE_CHECKING:
    from services.usecases.service import Service


def copy_job(
    service: "Service", owner: str, job_id: str, source: Attachment | Form, key: str | None = None
) -> Job:
    """Queue the WhatIfRequest in a body, or in a form, which may have the file `fleet`."""
    first = jobs.get_job(service.store, owner, job_id)
    job = service.heavy(_store, owner, first, source, key, large=is_heavy(source) or is_large([first]))
    service.wake([job])
    return job


def compare(service: "Service", owner: str, job_id: str, other: str | None = None) -> Comparison:
    """The job is the second of the two. The first is `other`, or the job that it is a copy of."""
    second = jobs.get_job(service.store, owner, job_id)
    if not (other := other or second.copy_of):
        raise InputError(Fault(f"is required, as job {second.id} is no copy of another", field="with"))
    first = jobs.get_job(service.store, owner, other)
    return service.heavy(_compare, owner, first, second, large=is_large([first, second]))


def _store(
    store: Store, limits: Limits, owner: str, first: Job, source: Attachment | Form, key: str | None
) -> Job:
    if isinstance(source, Form):
        (request, reading), file = read_fields(source.values(("fleet",)), WhatIfRequest), source.file("fleet")
    else:
        with parsed(source.read(), limits) as data:
            request, reading, file = validated(WhatIfRequest, data), ReadOptions(), None
    earlier, plan = (
        Problem.load(jobs.get_problem(store, owner, first.id)),
        jobs.get_plan(store, owner, first.id),
    )
    settings = Setup.of(store, owner, request.profile).settings
    vehicles, columns, warnings = request.vehicles, request.vehicle_columns, request.warnings
    if vehicles and file:
        raise InputError("give either `vehicles` or the file `fleet`, not both")
    if not vehicles:
        reading, fleet, *_ = with_profile(settings, reading, file)
        if (fleet := fleet or lone_vehicle(reading)) is None:
            raise InputError(
                "give the other fleet: `vehicles`, the file `fleet`, or a `profile` that has one"
            )
        found = read_fleet(fleet, earlier, reading, name=first.name, limits=read_limits(limits))
        vehicles, columns, warnings = (
            found.vehicles,
            found.columns | columns,
            [*warnings, *found.report.warnings],
        )
    problem = with_fleet(earlier, vehicles)
    problem.vehicle_extras = {v.id: own for v in vehicles if (own := earlier.vehicle_extras.get(v.id))}
    add_own_columns(settings, problem)
    problem.vehicle_extras = with_columns(problem, columns)
    name = request.name or f"{first.name or first.id}, another fleet"[-limits.max_text_length :]
    options = inherited_options(first, request.options)
    start, warnings = _afresh(warm_start_for(problem, plan)), [*warnings, *lasting_warnings(first)]
    job = new_job(limits, problem, options, name, start, warnings=warnings)
    if "priority" not in request.model_fields_set:
        request = request.model_copy(update={"priority": first.priority})
    return store_job(store, limits, owner, replace(job, copy_of=first.id, asked=first.id), request, key)


def _afresh(plan: Plan) -> Plan:
    """A copy plans the whole day, so nothing has left, broken down or been locked."""
    trips = [replace(trip, locked=False) for trip in plan.trips]
    return plan.model_copy(update={"trips": trips, "changes": None, "out_of_service": []})


def _compare(store: Store, _: Limits, owner: str, first: Job, second: Job) -> Comparison:
    plans = [jobs.get_plan(store, owner, job.id) for job in (first, second)]
    if plans[0].objective != plans[1].objective:
        raise InputError(f"one job minimises {plans[0].objective} and the other {plans[1].objective}")
    notes = []
    for which, job, plan in zip(("first", "second"), (first, second), plans, strict=True):
        if not job.done:
            notes.append(f"The {which} job is still being planned.")
        if plan.changes:
            notes.append(
                f"The {which} is a revision: it keeps trips that had left or were placed by hand, "
                "so a difference need not come from the fleet."
            )
    return Comparison(first=first, second=second, difference=difference(*plans), note=" ".join(notes) or None)
