"""What the service says of an edit that it has only checked. Apart from `jobs`, as a plan brings NumPy."""

from pydantic import BaseModel, Field

from tripfold.model.plan import Plan


class EditCheck(BaseModel):
    """The plan that an edit would give, and how it differs from the one that was edited."""

    valid: bool
    faults: list[str] = Field(description="Each rule that it breaks")
    warnings: list[str]
    time_change: float
    cost_change: float
    plan: Plan
