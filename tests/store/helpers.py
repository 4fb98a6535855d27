"""Jobs whose documents are placeholders, and a slot's calls made by hand."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select, update

from db import jobs, submit
from db.queue import leases, rounds
from db.queue.plans import prepare_plan
from db.tables import tasks
from tripfold.model.plan import Plan, Trip

OWNER = "alice"
SOLVER = "v1"


def soon(seconds):
    return datetime.now(UTC) + timedelta(seconds=seconds)


def new(name=None, **options):
    return submit.NewJob(b"problem", 2, options, name)


def add(store, *, owner=OWNER, priority=0, start_at=None, finish_by=None, **options):
    return submit.submit_job(store, owner, new(**options), submit.Timing(priority, start_at, finish_by)).id


def plan(total=100, bound=90, reason=None):
    return Plan(
        algorithm="fes",
        objective="total_time",
        total_time=total,
        makespan=total,
        lower_bound=bound,
        gap=(total - bound) / total,
        optimal=False,
        stop_reason=reason,
        seed=0,
        seconds=0.5,
        fes_total_time=100,
        trips=[Trip("van\t1", 1, 0, total, 2.5, 3, ["007", 'Ž"\\\n'])],
        unassigned=[],
    )


def claim(store, slot="host/w:1", seconds=60, solver=SOLVER):
    lease = leases.claim(store, slot, solver, seconds)
    if lease:
        rounds.begin(store, lease)
    return lease


def save(store, lease, parts=2, best=None, seconds=1.0):
    new = rounds.Round(b"state", seconds, SOLVER, [b"part%d" % n for n in range(parts)], 2)
    return rounds.save_round(store, lease, new, prepare_plan(best or plan(), final=False))


def finish(store, lease, total=95):
    rounds.finish_job(store, lease, prepare_plan(plan(total, reason="completed"), final=True), 2.0)


def add_finished(store):
    job_id = add(store)
    finish(store, claim(store))
    return job_id


def job(store, job_id):
    return jobs.get_job(store, OWNER, job_id)


def kinds(store, job_id):
    return [event.kind for event in jobs.list_events(store, OWNER, job_id).items]


def count(store, table):
    with store.connect() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def execute(store, statement):
    with store.transaction() as connection:
        connection.execute(statement)


def let_tasks_wait(store, seconds):
    execute(store, update(tasks).values(rank=tasks.c.rank - seconds, ready=tasks.c.ready - seconds))
