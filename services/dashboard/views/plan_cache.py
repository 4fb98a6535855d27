"""Keeps the plans that people are looking at, so that paging and searching need not load them again."""

import threading
from collections import OrderedDict

from db import jobs
from db.store import Store
from services.dashboard.views.plan_view import PlanView
from tripfold.client.jobs import Job
from tripfold.model.problem import Problem

MOST_PLANS = 16
MOST_UNITS = 500_000  # The latest plan is kept whatever its size.


def version_of(job: Job) -> str:
    """Changes whenever the plan's part of the job's page does."""
    return f"{job.progress.revision}-{job.state}-{job.is_current}"


def has_room_for_two(view: PlanView) -> bool:
    """Otherwise a page that needs two revisions would load both each time."""
    return 2 * view.problem.units < MOST_UNITS


class PlanCache:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._views: OrderedDict[tuple[str, str], tuple[str, PlanView]] = OrderedDict()
        self._lock = threading.Lock()

    def view(self, owner: str, job: Job) -> PlanView:
        """The job's current plan. Raises Conflict if it has none."""
        key = (owner, job.id)
        version, view = self._views.get(key, (None, None))
        if view is None or version != version_of(job):
            plan = jobs.get_plan(self._store, owner, job.id)
            problem = view.problem if view else Problem.load(jobs.get_problem(self._store, owner, job.id))
            view = PlanView(plan, problem)
        with self._lock:
            self._views[key] = (version_of(job), view)
            self._views.move_to_end(key)
            while len(self._views) > MOST_PLANS or (len(self._views) > 1 and self._units() > MOST_UNITS):
                self._views.popitem(last=False)
        return view

    def _units(self) -> int:
        return sum(view.problem.units for _, view in self._views.values())
