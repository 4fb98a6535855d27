"""Which task goes first.

A free slot takes the waiting task of lowest rank. A rank is the instant at which the task became ready, plus
a handicap in seconds. Handicaps are bounded, so whatever waits long enough gets ahead of all that is newer:
nothing starves. A rank only orders tasks; it never keeps one from an idle slot.
"""

from typing import Any

from sqlalchemy import Connection, Row, case, func, select

from db.tables import IS_UNFINISHED, jobs
from tripfold.model.options import DEFAULT_TIME_LIMIT

PRIORITY_SECONDS = 600  # More than the other handicaps together, so that priority decides first.
_MAX_FOR_LENGTH = 240
_MAX_FOR_SHARE = 350


def first_handicap(priority: int) -> float:
    """For the task that makes a job's first plan: ahead of every later round of the same priority."""
    return -priority * PRIORITY_SECONDS


def round_handicap(connection: Connection, job: Row[Any], cost: float) -> float:
    """For the parts of a later round: short jobs get in between the rounds of long ones.

    `cost` is the seconds for which the job's last round kept all slots busy.
    """
    length = job.options.get("time_limit") or DEFAULT_TIME_LIMIT
    share = 0.0
    if job.finish_by is not None:
        window = (job.finish_by - (job.start_at or job.created_at)).total_seconds()
        length = max(0, min(window, job.options.get("time_limit") or window))
        if job.run_id is not None:
            share = _share_handicap(connection, job, cost)
    return first_handicap(job.priority) + min(float(length), _MAX_FOR_LENGTH) + share


def _share_handicap(connection: Connection, job: Row[Any], cost: float) -> float:
    """Stride scheduling: a job of a run gets time in proportion to how far it is above its bound.

    Money and minutes cannot be compared, so a job is measured against those of its own kind.
    """
    alike = (jobs.c.objective == "cost") if job.objective == "cost" else (jobs.c.objective != "cost")
    open_jobs, mean = connection.execute(
        select(func.count(), func.avg(case((alike, jobs.c.best - jobs.c.lower_bound)))).where(
            jobs.c.run_id == job.run_id, IS_UNFINISHED
        )
    ).one()
    stride = cost * open_jobs
    if job.best is not None:  # A large job's first plan is stored a little after its first round is split.
        unproved = job.best - job.lower_bound
        if job.unassigned:
            unproved = max(unproved, mean)  # Packages left behind earn at least an even share.
        stride *= max(mean, 1e-9) / max(unproved, 1e-9)
    # Squeezed below the limit, not cut off, so that even a huge run keeps its order.
    return float(_MAX_FOR_SHARE * stride / (_MAX_FOR_SHARE + stride))
