"""What a re-plan and an edit share: the revision that they start from, and taking their place in its day."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

from db import jobs, revisions
from db.errors import Replaced
from db.store import Store
from db.submit import NewJob
from services.usecases.admission import abridged
from tripfold.client.jobs import Job, Revision
from tripfold.display import counted
from tripfold.display.text import listed
from tripfold.model.plan import Changes, Plan, is_returned_copy
from tripfold.model.problem import Problem
from tripfold.planning.replanning.changes import last_trip_id

_BRANCH = "this is a branch: "
_MOST_NAMED = 30  # of the orders that a branch lacks, in its warning


class Basis(NamedTuple):
    """The revision that is changed."""

    job: Job
    problem: Problem
    plan: Plan


def load_basis(store: Store, owner: str, job: Job) -> Basis:
    """Its plan knows the trip ids that later revisions have used, so that a branch reuses none."""
    problem = Problem.load(jobs.get_problem(store, owner, job.id))
    plan = jobs.get_plan(store, owner, job.id)
    if (used := revisions.last_trip_id(store, owner, job.id)) > last_trip_id(plan):
        plan.changes = (plan.changes or Changes(now=0, departed=0)).model_copy(update={"last_trip_id": used})
    return Basis(job, problem, plan)


def add_revision(
    store: Store,
    owner: str,
    parent: Job,
    new: NewJob,
    known: Collection[str],
    if_current: bool,
    save: Callable[[NewJob], Job],
) -> Revision:
    """Have `save` store the day's next revision. `known` are the orders that it has, or removes on purpose.

    Unless `if_current` forbids it, a `parent` that is not current gives a branch, which says what it lacks.
    """
    follows = parent.id if if_current else parent.current or parent.id
    while True:
        lacks, warnings = [], [*new.warnings, *lasting_warnings(parent)]
        if follows != parent.id:
            lacks = _lacks(store, owner, follows, known)
            warnings.insert(0, _branch_warning(parent, jobs.get_job(store, owner, follows), lacks))
        try:
            job = save(
                replace(
                    new,
                    parent=parent.id,
                    follows=follows,
                    profile=parent.profile,
                    warnings=abridged(warnings),
                )
            )
        except Replaced as replaced:
            if if_current:
                raise
            follows = replaced.current  # Someone else was quicker.
            continue
        if job.revision <= _number(store, owner, follows, parent):  # An earlier copy of the request made it.
            day = revisions.list_revisions(store, owner, job.id)
            before = next((each.id for each in reversed(day) if each.replaced_by == job.id), parent.id)
            lacks = [] if before == parent.id else _lacks(store, owner, before, known)
        return Revision(**dict(job), lacks=lacks)


def lasting_warnings(job: Job) -> list[str]:
    """The doubts about its orders, which hold for any job that has them too."""
    return [text for text in job.warnings if not text.startswith(_BRANCH)]


def _number(store: Store, owner: str, job_id: str, parent: Job) -> int:
    return (parent if job_id == parent.id else jobs.get_job(store, owner, job_id)).revision


def _lacks(store: Store, owner: str, job_id: str, known: Collection[str]) -> list[str]:
    orders = Problem.load(jobs.get_problem(store, owner, job_id)).table.ids
    return [name for name in orders if name not in known and not is_returned_copy(name)]


def _branch_warning(parent: Job, current: Job, lacks: list[str]) -> str:
    text = (
        f"{_BRANCH}it was made from revision {parent.revision}, so it has none of the changes of "
        f"revision {current.revision} (job {current.id}), which it replaces"
    )
    return f"{text}. It lacks {counted(len(lacks), 'order')}: {listed(lacks, _MOST_NAMED)}" if lacks else text
