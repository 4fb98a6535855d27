"""Editing a plan by hand: a day's next revision, without a search."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from db import jobs, submit
from db.errors import Conflict, Replaced
from db.queue.plans import prepare_plan
from db.store import Store
from db.submit import Idempotency, NewJob, Timing
from services.usecases.export import is_large
from services.usecases.forms import Attachment, Form, is_heavy
from services.usecases.idempotency import fingerprint
from services.usecases.limits import bad_text, read_limits
from services.usecases.requests import EditRequest, EditTerms, parsed
from services.usecases.revising.revisions import Basis, add_revision, load_basis
from tripfold import files
from tripfold.client.edits import EditCheck
from tripfold.client.jobs import EditedJob, Job
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.schema import validated
from tripfold.planning.editing import as_revision, edit_plan

if TYPE_CHECKING:
    from services.usecases.service import Service


class BrokenRules(InputError):
    """The edited plan is not valid. It would have changed the total time and the cost by so much."""

    time_change: float
    cost_change: float


class _Edited(NamedTuple):
    terms: EditTerms
    check: EditCheck
    asked: str


def check_edit(service: "Service", owner: str, job_id: str, source: Attachment | Form) -> EditCheck:
    """What the EditRequest in a body, or the file `plan` of a form, would give. It stores nothing."""
    job = _ended_job(service, owner, job_id)
    return service.heavy(_check, owner, job, source, large=is_heavy(source) or is_large([job]))


def save_edit(
    service: "Service",
    owner: str,
    job_id: str,
    source: Attachment | Form,
    key: str | None = None,
    *,
    if_current: bool = False,
) -> EditedJob:
    """Store the same as the next revision, or raise BrokenRules."""
    made = edit(service, owner, job_id, source, key, if_current=if_current)
    if isinstance(made, EditCheck):
        raise InputError(Fault("cannot be given when saving", field="dry_run"))
    return made


def edit(
    service: "Service",
    owner: str,
    job_id: str,
    source: Attachment | Form,
    key: str | None = None,
    *,
    if_current: bool = False,
) -> EditedJob | EditCheck:
    """Check or save, as the request's `dry_run` says. Either raises BrokenRules."""
    job = _ended_job(service, owner, job_id)
    return service.heavy(
        _store, owner, job, source, key, if_current, large=is_heavy(source) or is_large([job])
    )


def _ended_job(service: "Service", owner: str, job_id: str) -> Job:
    job = jobs.get_job(service.store, owner, job_id)
    if not job.done:
        raise Conflict(
            f"job {job.id} is {job.state}, so its trips may still change; stop it before editing it"
        )
    return job


def _check(store: Store, limits: Limits, owner: str, job: Job, source: Attachment | Form) -> EditCheck:
    return _edited(load_basis(store, owner, job), source, limits).check


def _edited(basis: Basis, source: Attachment | Form, limits: Limits) -> _Edited:
    _, problem, plan = basis
    if isinstance(source, Form):
        terms = validated(EditTerms, source.values(("plan",)))
        if (file := source.file("plan")) is None:
            raise InputError(Fault("is required: the edited plan as CSV, XLSX or JSON", field="plan"))
        now = max(terms.now or 0, plan.changes.now if plan.changes else 0)
        scored = files.check_plan(
            problem, file, limits=read_limits(limits), now=now, outages=plan.out_of_service
        )
        made = as_revision(problem, plan, scored, now, locked=terms.locked, unlocked=terms.unlocked)
        asked = file.data.decode("latin-1")
    else:
        with parsed(source.read(), limits) as data:
            terms = request = validated(EditRequest, data)
        made = edit_plan(
            problem, plan, request.moves, locked=terms.locked, unlocked=terms.unlocked, now=terms.now
        )
        asked = ascii(request.moves)
    check = EditCheck(valid=not made.faults, **vars(made))
    return _Edited(terms, check, ascii([terms.locked, terms.unlocked, terms.now]) + asked)


def _store(
    store: Store,
    limits: Limits,
    owner: str,
    parent: Job,
    source: Attachment | Form,
    key: str | None,
    if_current: bool,
) -> EditedJob | EditCheck:
    basis = load_basis(store, owner, parent)
    terms, check, asked = _edited(basis, source, limits)
    if not check.valid:
        broken = BrokenRules(map(Fault, check.faults))
        broken.time_change, broken.cost_change = check.time_change, check.cost_change
        raise broken
    if faults := list(bad_text([terms.name or ""], "name", limits)):
        raise InputError(faults)
    if terms.dry_run and terms.if_current and not parent.is_current:
        raise Replaced(parent.id, parent.current or parent.id)
    if terms.dry_run:
        return check
    problem, plan, timing = basis.problem, check.plan, Timing(parent.priority)
    job = NewJob(
        problem.dump(), parent.packages, parent.options, terms.name or parent.name, parent.id, asked=asked
    )
    idempotency = None if key is None else Idempotency(key, fingerprint([job], None, timing))
    stored = prepare_plan(plan, problem, final=True)
    made = add_revision(
        store,
        owner,
        parent,
        replace(job, warnings=check.warnings),
        set(problem.table.ids),
        if_current or terms.if_current,
        lambda new: submit.submit_edit(store, owner, new, stored, timing, idempotency),
    )
    return EditedJob(**dict(made), time_change=check.time_change, cost_change=check.cost_change)
