"""Submitting a job or a run as files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from pydantic import Field, create_model

from db.runs import RunRecord, as_run
from db.store import Store
from services.usecases.admission import new_job, store_job, store_run
from services.usecases.forms import Form, take
from services.usecases.limits import read_limits
from services.usecases.requests import SubmitTerms, Terms
from services.usecases.setups import Setup
from tripfold import files
from tripfold.client.jobs import Job, Run
from tripfold.files.options import ReadOptions
from tripfold.files.profiles import Sources, add_own_columns, with_profile
from tripfold.files.report import ReadError, Report
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.model.schema import Strict, validated

if TYPE_CHECKING:
    from services.usecases.service import Service

TermsT = TypeVar("TermsT", bound=Terms)
Kind = Literal["job", "run"]
FILES = ("packages", "fleet", "changeovers", "matrix")


class UploadTerms(SubmitTerms):
    split_by: str | None = Field(None, description="A column; each of its values becomes a job of a run")


class _Asked(NamedTuple):
    terms: UploadTerms
    setup: Setup
    sources: Sources


class _Read(NamedTuple):
    name: str
    problem: Problem
    warnings: list[str]  # of its file


@dataclass(frozen=True)
class Outline:
    name: str
    packages: int
    units: int
    vehicles: int


@dataclass(frozen=True)
class Preview:
    """How the files were understood, and the problems that they would make."""

    report: Report
    problems: list[Outline]


def preview(service: "Service", form: Form, owner: str) -> Preview:
    """Read the files as `submit_upload` would, and store nothing."""
    return service.heavy(_preview, form, owner, large=form.large)


def submit_upload(
    service: "Service",
    owner: str,
    form: Form,
    idempotency_key: str | None = None,
    kind: Kind | None = None,
    made_with: str | None = None,
) -> tuple[Job | Run, Report]:
    """Queue a job or a run. Unless `kind` says which, several files or `split_by` make a run.

    `made_with` names the profile of a form that has all of its settings already.
    """
    made, report = service.heavy(_store, owner, form, idempotency_key, kind, made_with, large=form.large)
    service.wake([made] if isinstance(made, Job) else made.jobs)
    return made if isinstance(made, Job) else as_run(made), report


def read_fields(values: dict[str, Any], model: type[TermsT]) -> tuple[TermsT, ReadOptions]:
    """A form's flat fields as terms with their options, and as the reader's options."""
    reading, options, terms = take(values, ReadOptions), take(values, Options), take(values, model)
    if values:
        names = (*ReadOptions.model_fields, *Options.model_fields, *model.model_fields)
        known: dict[str, Any] = dict.fromkeys(names, object)
        validated(create_model("Fields", __base__=Strict, **known), values)  # Names the nearest field.
    return validated(model, terms | {"options": terms.get("options", {}) | options}), validated(
        ReadOptions, reading
    )


def _preview(store: Store, limits: Limits, form: Form, owner: str) -> Preview:
    problems, report = _read(form, _asked(store, owner, form), limits)
    return Preview(report, [Outline(name, len(p.table), p.units, len(p.vehicles)) for name, p, _ in problems])


def _store(
    store: Store,
    limits: Limits,
    owner: str,
    form: Form,
    key: str | None,
    kind: Kind | None,
    made_with: str | None,
) -> tuple[Job | RunRecord, Report]:
    terms, setup, sources = asked = _asked(store, owner, form)
    setup = setup._replace(name=setup.name or made_with)
    many = len(form.attached("packages")) > 1 or bool(sources.split_by)
    if many and kind == "job":
        whose = "the profile's " if sources.split_by and not terms.split_by else ""
        raise InputError(f"several files, or {whose}split_by, make a run: send them to /v1/runs/upload")
    problems, report = _read(form, asked, limits)
    is_run = many or kind == "run"
    jobs = []
    for name, problem, warnings in problems:
        with _about(name, report):
            called = name if is_run else terms.name or name
            jobs.append(setup.marked(new_job(limits, problem, terms.options, called, warnings=warnings)))
    if not is_run:
        return store_job(store, limits, owner, jobs[0], terms, key, setup.night(terms)), report
    if not jobs:
        raise ReadError("there are no packages to split into jobs", report)
    first, *others = form.attached("packages")
    usual = PurePath(first.name).stem + (f" and {len(others)} more" if others else "")
    named = terms.model_copy(update={"name": terms.name or usual})
    return store_run(store, limits, owner, jobs, named, key, setup.night(terms)), report


def _asked(store: Store, owner: str, form: Form) -> _Asked:
    terms, options = read_fields(form.values(FILES), UploadTerms)
    setup = Setup.of(store, owner, terms.profile)
    fleet, changeovers, matrix = form.file("fleet"), form.file("changeovers"), bool(form.attached("matrix"))
    sources = with_profile(setup.settings, options, fleet, changeovers, terms.split_by, matrix=matrix)
    return _Asked(setup.terms(terms), setup, sources)


def _read(form: Form, asked: _Asked, limits: Limits) -> tuple[list[_Read], Report]:
    """Of several files, the report describes the first, and has the warnings of all."""
    if not (sources := form.attached("packages")):
        raise InputError(Fault("is required: a file of orders, or problem JSON", field="packages"))
    options, fleet, changeovers, split_by = asked.sources
    problems: list[_Read] = []
    reports: list[Report] = []
    for source in sources:
        reading = files.read(
            source.upload(),
            options,
            fleet=fleet,
            changeovers=changeovers,
            matrix=form.file("matrix"),
            split_by=split_by,
            limits=read_limits(limits),
        )
        prefix = f"{source.name}: " if split_by and len(sources) > 1 else ""
        for name, problem in reading.problems.items():
            add_own_columns(asked.setup.settings, problem)
            problems.append(_Read(prefix + name, problem, reading.report.warnings))
        reports.append(reading.report)
    warnings = list(dict.fromkeys(warning for report in reports for warning in report.warnings))
    return problems, reports[0].model_copy(update={"warnings": warnings})


@contextmanager
def _about(name: str, report: Report) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ReadError(error.in_file(name).faults, report) from None
