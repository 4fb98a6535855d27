"""Re-planning: a day's next revision, searched for from an earlier one's plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from db import jobs
from db.store import Store
from services.usecases.admission import new_job, store_job
from services.usecases.export import is_large
from services.usecases.forms import Attachment, Form, is_heavy
from services.usecases.limits import read_limits
from services.usecases.requests import Particulars, ReplanForm, ReplanRequest, ReplanTerms, parsed
from services.usecases.revising.revisions import Basis, add_revision, load_basis
from services.usecases.setups import Setup
from services.usecases.submit import add_particulars, with_columns
from services.usecases.upload import read_fields
from tripfold import files
from tripfold.client.jobs import Job, Revision
from tripfold.files.fleets import read_fleet
from tripfold.files.profiles import with_mapping
from tripfold.files.report import Report
from tripfold.model.construction.records import tabulate
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.model.revision import Events
from tripfold.model.roads.joining import joined_roads
from tripfold.model.roads.legs import Roads
from tripfold.model.schema import Changeover, validated
from tripfold.model.table import PackageTable
from tripfold.planning.replanning.revising import revise

if TYPE_CHECKING:
    from services.usecases.service import Service

FILES = ("packages", "fleet", "changeovers", "matrix")


class Revised(NamedTuple):
    job: Revision
    report: Report | None


class _Asked(NamedTuple):
    terms: ReplanTerms
    orders: Problem | None
    changeovers: Sequence[Changeover]
    warnings: list[str]
    report: Report | None = None


def replan(
    service: "Service",
    owner: str,
    job_id: str,
    source: Attachment | Form,
    key: str | None = None,
    *,
    if_current: bool = False,
) -> Revised:
    """Queue the ReplanRequest in a body, or the ReplanForm and FILES of a form."""
    parent = jobs.get_job(service.store, owner, job_id)
    large = is_heavy(source) or is_large([parent])
    revised = service.heavy(_store, owner, parent, source, key, if_current, large=large)
    service.wake([revised.job])
    return revised


def inherited_options(parent: Job, given: Options) -> Options:
    """Only `auto` takes any fleet and any start; and a night's time limit is no use to one who is waiting."""
    kept = {name: value for name, value in parent.options.items() if name not in ("algorithm", "time_limit")}
    return validated(Options, kept | given.model_dump(exclude_unset=True))


def _store(
    store: Store,
    limits: Limits,
    owner: str,
    parent: Job,
    source: Attachment | Form,
    key: str | None,
    if_current: bool,
) -> Revised:
    basis = load_basis(store, owner, parent)
    asked = (
        _from_form(store, owner, source, basis, limits)
        if isinstance(source, Form)
        else _from_json(source, basis, limits)
    )
    terms = asked.terms
    events = {name: getattr(terms, name) for name in Events.model_fields}
    problem, start = revise(
        _with_changeovers(basis.problem, asked.changeovers),
        basis.plan,
        terms.now,
        asked.orders,
        terms.remove,
        **events,
    )
    problem.vehicle_extras = with_columns(problem, terms.vehicle_columns)
    options = inherited_options(parent, terms.options)
    job = new_job(
        limits, problem, options, terms.name or parent.name, start, terms.now, warnings=asked.warnings
    )
    if happened := {name: value for name, value in events.items() if value}:
        job = replace(job, asked=ascii(happened))
    if "priority" not in terms.model_fields_set:
        terms = terms.model_copy(update={"priority": parent.priority})
    known, guarded = {*problem.table.ids, *terms.remove}, if_current or terms.if_current
    made = add_revision(
        store,
        owner,
        parent,
        job,
        known,
        guarded,
        lambda new: store_job(store, limits, owner, new, terms, key),
    )
    return Revised(made, asked.report)


def _from_json(body: Attachment, basis: Basis, limits: Limits) -> _Asked:
    with parsed(body.read(), limits) as data:
        request = validated(ReplanRequest, data)
        orders = _typed_orders(request.packages, request, _with_vehicles(basis.problem, request))
    add_particulars(orders, request)
    return _Asked(request, orders, request.changeovers, request.warnings)


def _with_changeovers(earlier: Problem, given: Sequence[Changeover]) -> Problem:
    """New orders may bring a new group, and a change to it would otherwise be free."""
    pairs = {(each.from_, each.to): each for each in (*earlier.changeovers, *given)}
    return earlier.replace(validate=False, changeovers=tuple(pairs.values())) if given else earlier


def _with_vehicles(earlier: Problem, terms: ReplanTerms) -> Problem:
    """New orders may name a vehicle that comes with them."""
    fleet = {vehicle.id: vehicle for vehicle in (*earlier.vehicles, *terms.vehicles)}
    return earlier.replace(validate=False, vehicles=tuple(fleet.values()))


def _typed_orders(packages: list[Any], terms: ReplanTerms, earlier: Problem) -> Problem:
    table = tabulate(packages, list(earlier.vehicles))
    # Changeovers stay behind: they are the day's, and are checked with all of its orders.
    return earlier.replace(table=table, changeovers=(), roads=_roads(terms, earlier.roads))


def _roads(terms: ReplanTerms, earlier: Roads | None) -> Roads | None:
    """The locations that the new orders may name. `merge_orders` takes those that they do."""
    given, travel = terms.locations, terms.travel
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


def _from_form(store: Store, owner: str, form: Form, basis: Basis, limits: Limits) -> _Asked:
    terms, options = read_fields(form.values(FILES), ReplanForm)
    options = with_mapping(Setup.of(store, owner, terms.profile).settings, options)
    source, fleet, changeovers, matrix = map(form.file, FILES)
    orders, report, warnings = None, None, []
    if fleet:
        found = read_fleet(fleet, basis.problem, options, name=basis.job.name, limits=read_limits(limits))
        given = {"vehicles": [*found.vehicles, *terms.vehicles]}
        terms = terms.model_copy(update=given | {"vehicle_columns": found.columns | terms.vehicle_columns})
        report, warnings = found.report, list(found.report.warnings)
    earlier = _with_vehicles(basis.problem, terms)
    if source:
        reading = files.read_new_orders(
            source, earlier, options, changeovers=changeovers, matrix=matrix, limits=read_limits(limits)
        )
        orders, warnings = reading.problem, [*reading.report.warnings, *warnings]
        report = reading.report.model_copy(update={"fleet": report and report.fleet, "warnings": warnings})
    elif matrix or changeovers:
        raise InputError(Fault("goes with the file `packages`", field="matrix" if matrix else "changeovers"))
    changes = orders.changeovers if orders else ()
    if terms.orders or terms.locations:
        typed = _typed_orders(terms.orders, terms, earlier)
        add_particulars(typed, Particulars(extra_columns=terms.extra_columns))
        orders = typed if orders is None else _both(orders, typed)
    return _Asked(terms, orders, changes, warnings, report)


def _both(first: Problem, second: Problem) -> Problem:
    roads, table = joined_roads(first.roads, second.roads, second.table)
    return first.replace(table=PackageTable.joined([first.table, table]), roads=roads)
