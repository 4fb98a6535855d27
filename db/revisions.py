"""Reading a day's revisions."""

from sqlalchemy import case, func, select

from db.ids import find
from db.jobs import as_jobs
from db.store import Store
from db.tables import IS_UNFINISHED, jobs
from tripfold.client.jobs import Job


def list_revisions(store: Store, owner: str, job_id: str) -> list[Job]:
    """All revisions of the job's day, oldest first."""
    with store.connect() as connection:
        job = find(connection, jobs, owner, job_id)
        day = select(jobs).where(jobs.c.day_id == job.day_id).order_by(jobs.c.day_revision)
        return as_jobs(connection, connection.execute(day).all() if job.day_id else [job], warnings=False)


def last_trip_id(store: Store, owner: str, job_id: str) -> int:
    """A number that no trip of the job's day is above, in any revision."""
    with store.connect() as connection:
        job = find(connection, jobs, owner, job_id)
        if job.day_id is None:
            return int(job.last_trip_id)
        # A later revision that is still being planned may yet number more trips.
        room = case((IS_UNFINISHED & (jobs.c.day_revision > job.day_revision), jobs.c.packages), else_=0)
        highest = select(func.max(jobs.c.last_trip_id) + func.sum(room)).where(jobs.c.day_id == job.day_id)
        return int(connection.scalar(highest) or 0)
