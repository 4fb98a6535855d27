"""What it costs to move a package when re-planning: people have its trip in hand, or on a printed sheet."""

from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.schedule import Schedule, score

# A move must save this share of what carrying one item takes on the mean. Moving a third of a day's
# packages then needs a gain of a tenth.
MOVE_SHARE = 0.3


def move_price(instance: Instance, home: Schedule) -> float:
    """In steps of the objective; under `makespan`, in ticks."""
    _, objective, total_time = score(instance, home)
    return (
        MOVE_SHARE
        * (objective if instance.objective == "cost" else total_time)
        / max(1, int((home.trip >= 0).sum()))
    )
