"""Re-planning: a linked job that starts from an earlier job's plan."""

from dataclasses import replace
from typing import TYPE_CHECKING

from db import jobs
from db.store import Store
from services.usecases.admission import new_job, store_job
from services.usecases.export import is_large
from services.usecases.forms import LARGE_BYTES, Attachment, Form
from services.usecases.requests import ReplanRequest, ReplanTerms, parsed
from services.usecases.submit import add_particulars
from services.usecases.upload import read_fields, read_limits
from tripfold import files
from tripfold.client.jobs import Job
from tripfold.files.report import Report
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.model.records import tabulate
from tripfold.model.roads.legs import Roads
from tripfold.model.schema import validated
from tripfold.planning.replanning.orders import merge_orders

if TYPE_CHECKING:
    from services.usecases.service import Service

Orders = tuple[ReplanTerms, Problem | None, Report | None]


def replan(service: "Service", owner: str, job_id: str, body: Attachment, key: str | None = None) -> Job:
    """Queue the ReplanRequest in `body`."""
    return _replan(service, owner, job_id, body, key, body.bytes_to_parse() > LARGE_BYTES)[0]


def replan_upload(
    service: "Service", owner: str, job_id: str, form: Form, idempotency_key: str | None = None
) -> tuple[Job, Report | None]:
    """The same from a form, whose file `packages` has the new orders if there are any."""
    return _replan(service, owner, job_id, form, idempotency_key, form.large)


def _replan(
    service: "Service", owner: str, job_id: str, source: Attachment | Form, key: str | None, large: bool
) -> tuple[Job, Report | None]:
    parent = jobs.get_job(service.store, owner, job_id)
    job, report = service.heavy(_store, owner, parent, source, key, large=large or is_large([parent]))
    service.wake([job])
    return job, report


def _store(
    store: Store, limits: Limits, owner: str, parent: Job, source: Attachment | Form, key: str | None
) -> tuple[Job, Report | None]:
    earlier = Problem.load(jobs.get_problem(store, owner, parent.id))
    terms, orders, report = (
        _from_form(source, earlier, limits)
        if isinstance(source, Form)
        else _from_json(source, earlier, limits)
    )
    plan = jobs.get_plan(store, owner, parent.id)
    problem = merge_orders(earlier, plan, terms.now, orders, terms.remove)
    # Only `auto` can re-plan; and a night's time limit would be no use to a dispatcher who is waiting.
    inherited = {
        name: value for name, value in parent.options.items() if name not in ("algorithm", "time_limit")
    }
    options = validated(Options, inherited | terms.options.model_dump(exclude_unset=True))
    # The earlier orders are still in the problem, and so are the doubts about them.
    added = terms.warnings if isinstance(terms, ReplanRequest) else report.warnings if report else []
    name, warnings = terms.name or parent.name, [*added, *parent.warnings]
    job = new_job(limits, problem, options, name, plan, terms.now, warnings=warnings)
    if "priority" not in terms.model_fields_set:
        terms = terms.model_copy(update={"priority": parent.priority})
    return store_job(store, limits, owner, replace(job, parent=parent.id), terms, key), report


def _from_json(body: Attachment, earlier: Problem, limits: Limits) -> Orders:
    with parsed(body.read(), limits) as data:
        request = validated(ReplanRequest, data)
        table = tabulate(request.packages, list(earlier.vehicles))
        # Changeovers stay behind: they are the day's, and are checked with all of its orders.
        orders = earlier.replace(table=table, changeovers=(), roads=_roads(request, earlier.roads))
    add_particulars(orders, request)
    return request, orders, None


def _roads(request: ReplanRequest, earlier: Roads | None) -> Roads | None:
    """The locations that the new orders may name. `merge_orders` takes those that they do."""
    given, travel = request.locations, request.travel
    if not given and travel is None:
        return earlier
    if earlier is None:
        raise InputError(Fault("the job has no routes, so new orders have no locations", field="locations"))
    ids = {location.id for location in given}
    if travel is not None:
        if earlier.source != "matrix" or travel.minutes is None or not given:
            cause = "can only give a job that has a matrix a larger one, for the `locations` beside it"
            raise InputError(Fault(cause, field="travel"))
        return Roads.of(earlier.depot if earlier.depot in ids else given[0].id, given, travel)
    if earlier.source != "matrix":
        others = (location for location in earlier.locations if location.id not in ids)
        return replace(earlier, locations=(*given, *others), minutes=None, km=None)
    if unknown := ids - earlier.number.keys():
        cause = f"the matrix has no legs for the new location {min(unknown)!r}; give one for all locations"
        raise InputError(Fault(cause, field="travel"))
    return earlier


def _from_form(form: Form, earlier: Problem, limits: Limits) -> Orders:
    terms, options = read_fields(form.values(("packages",)), ReplanTerms)
    for file in form.attached("packages", most=1):
        reading = files.read_new_orders(file.upload(), earlier, options, limits=read_limits(limits))
        return terms, reading.problem, reading.report
    return terms, None, None
