"""Jobs, runs and events, as the service reports them.

Unknown fields are ignored, so that an older client keeps working with a newer service.
"""

from datetime import datetime
from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

State = Literal["scheduled", "queued", "running", "succeeded", "failed", "cancelled"]
STATES: tuple[State, ...] = get_args(State)
FINAL_STATES: tuple[State, ...] = ("succeeded", "failed", "cancelled")

PlanFormat = Literal["json", "csv", "xlsx", "html", "geojson"]


class _Report(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", from_attributes=True)


class JobProgress(_Report):
    """The figures of the best plan so far; null until there is one."""

    objective: str | None = Field(default=None, description="total_time, makespan or cost.")
    best: float | None = Field(default=None, description="The objective: minutes, or money under `cost`.")
    lower_bound: float | None = None
    gap: float | None = None
    parts_done: int = 0
    total_time: float | None = None
    trips: int | None = None
    unassigned: int | None = Field(default=None, description="Units that the plan does not carry.")
    cost: float | None = Field(default=None, description="Null where the problem has no costs.")
    km: float | None = Field(default=None, description="Null without routes.")
    late: int | None = Field(default=None, description="Units that arrive after a soft due time.")
    fes_total_time: float | None = Field(default=None, description="The total by FES, where FES applies.")
    seconds: float = Field(default=0, description="Solving time used.")
    revision: int = Field(default=0, description="Rises whenever the stored plan changes.")


class Job(_Report):
    """One problem on its way through the queue."""

    id: str
    name: str | None = None
    state: State
    progress: JobProgress = JobProgress()
    workers: list[str] = Field(default=[], description="The processes that solved its parts.")
    error: str | None = None
    warnings: list[str] = Field(
        default=[], description="Doubts about how its files were read. A list of jobs leaves them out."
    )
    warning_count: int = Field(default=0, description="How many warnings it has, in a list of jobs too.")
    packages: int = Field(default=0, description="How many packages its problem has.")
    options: dict[str, Any] = {}
    priority: int = 0
    run: str | None = Field(default=None, description="The run it belongs to.")
    parent: str | None = Field(default=None, description="The job that it re-plans or edits.")
    revision: int = Field(default=1, description="Its number among its day's revisions.")
    replaced_by: str | None = Field(
        default=None, description="The day's next revision that has not failed or been cancelled."
    )
    current: str | None = Field(default=None, description="The day's current revision, which may be itself.")
    edited: bool = Field(default=False, description="Whether it was made by hand, without a search.")
    copy_of: str | None = Field(default=None, description="The job that it tries with another fleet.")
    profile: str | None = Field(default=None, description="The profile that its day was submitted with.")
    stop_requested: bool = False
    stop_reason: str | None = None
    created_at: datetime
    start_at: datetime | None = None
    finish_by: datetime | None = None
    started_at: datetime | None = None
    finished_at: datetime | None = None

    @property
    def done(self) -> bool:
        """Whether it has reached a final state."""
        return self.state in FINAL_STATES

    @property
    def is_current(self) -> bool:
        """Whether it is the revision that its day goes by."""
        return self.current in (None, self.id)


class Revision(Job):
    """A job that was just made from an earlier one of its day."""

    lacks: list[str] = Field(
        default=[],
        description="After a branch: the orders of the revision it replaces that it does not have.",
    )


class EditedJob(Revision):
    """A revision made by hand, and how it differs from the plan that was edited."""

    time_change: float
    cost_change: float


class RunSummary(_Report):
    """Sums over the jobs of a run; the figures cover those that have a plan."""

    jobs: int = 0
    states: dict[str, int] = Field(default={}, description="How many jobs are in each state.")
    packages: int = 0
    planned: int = Field(default=0, description="How many jobs have a plan.")
    replaced: int = Field(default=0, description="How many jobs are not their day's current revision.")
    objective: str | None = Field(default=None, description="Null where the jobs' objectives differ.")
    best: float | None = Field(default=None, description="Null where that would add money to minutes.")
    lower_bound: float | None = None
    gap: float | None = None
    total_time: float | None = None
    trips: int | None = None
    unassigned: int | None = None
    cost: float | None = Field(default=None, description="Of the jobs that have costs.")
    km: float | None = Field(default=None, description="Of the jobs that have routes.")
    late: int | None = None


class Run(_Report):
    """Many jobs submitted as one."""

    id: str
    name: str | None = None
    state: State = Field(description="Final once every job is; `failed` if any of them failed.")
    summary: RunSummary = RunSummary()
    jobs: list[Job] = Field(default=[], description="In the order submitted; empty in a list of runs.")
    created_at: datetime
    start_at: datetime | None = None
    finish_by: datetime | None = None
    finished_at: datetime | None = None

    @property
    def done(self) -> bool:
        """Whether every job has reached a final state."""
        return self.state in FINAL_STATES


class Event(_Report):
    """A change of a job's state, or an improvement of its plan or bound."""

    id: int = Field(description="Rises with time; pass it as `after` to get what follows.")
    at: datetime
    kind: str = Field(description="The state that the job entered, `improved`, or what else befell it.")
    best: float | None = None
    lower_bound: float | None = None
    seconds: float | None = Field(default=None, description="Solving time used by then.")
    detail: str | None = None


class JobPage(_Report):
    """Jobs, newest first."""

    items: list[Job]
    warnings: list[str] = Field(
        default=[], description="Names each filter that is unknown, and was not applied."
    )
    next: str | None = Field(default=None, description="The `cursor` of the next page, if there is one.")


class RunPage(_Report):
    """Runs, newest first."""

    items: list[Run]
    warnings: list[str] = Field(
        default=[], description="Names each filter that is unknown, and was not applied."
    )
    next: str | None = Field(default=None, description="The `cursor` of the next page, if there is one.")


class EventPage(_Report):
    """Events, oldest first."""

    items: list[Event]
    next: int | None = Field(default=None, description="The `after` of the next page, if there is one.")
