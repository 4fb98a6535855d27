"""What it costs to move a package when re-planning: people have its trip in hand, or on a printed sheet."""

from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.schedule import Schedule, score

# A move must save this share of what carrying one item takes on the mean. Moving a third of a day's
# packages then needs a gain of a tenth.
MOVE_SHARE = 0.3


def move_price(instance: Instance, home: Schedule) -> float:
    """In steps of the objective; under `makespan`, in ticks."""
    _, objective, total_time = score(instance, home)
    return _share(objective if instance.objective == "cost" else total_time, home)


def move_ticks(instance: Instance, home: Schedule) -> float:
    """Where objectives tie, the total time decides, so a move has a price in that too."""
    return _share(score(instance, home).total_time, home)


def _share(total: int, home: Schedule) -> float:
    return MOVE_SHARE * total / max(1, int((home.trip >= 0).sum()))
