"""What the service says of how two plans differ. Apart from `jobs`, as a plan brings NumPy."""

from pydantic import BaseModel, Field

from tripfold.client.jobs import Job
from tripfold.model.plan import Plan
from tripfold.planning.what_if import Difference


class EditCheck(BaseModel):
    """The plan that an edit would give, and how it differs from the one that was edited."""

    valid: bool
    faults: list[str] = Field(description="Each rule that it breaks")
    warnings: list[str]
    time_change: float
    cost_change: float
    plan: Plan


class Comparison(BaseModel):
    """Two jobs side by side."""

    first: Job
    second: Job
    difference: Difference
    note: str | None = Field(default=None, description="What else than the fleet may explain the difference")
