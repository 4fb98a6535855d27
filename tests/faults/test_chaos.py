import pytest
from sqlalchemy import delete

from benchmarks.service.chaos import VERDICTS, audit, chaos, count_misannounced
from benchmarks.service.chaos_faults import FAULTS, NEED_POSTGRES
from db import control, tables
from db.queue.states import add_event, lock_job
from db.submit import submit_job
from tests.faults.helpers import problem
from tests.store.helpers import add, add_finished, execute, new
from tests.support.fixtures import need
from tests.support.servers import missing_programs
from tests.support.stack import OWNER, open_stack


@pytest.mark.slow
@pytest.mark.timeout(900)  # It starts a dozen processes, which is slow on a busy machine.
@pytest.mark.parametrize("embedded", [True, False], ids=["sqlite", "postgres"])
def test_a_short_chaos_run_loses_nothing(embedded):
    need(embedded or not missing_programs(), "PostgreSQL and redis-server")
    each_kind_once = len(FAULTS) - embedded * len(NEED_POSTGRES)
    counts = chaos(50, each_kind_once, seed=1, embedded=embedded, algorithms=["fes", "sa", "bdp"])
    assert [counts[verdict] for verdict in VERDICTS] == [0] * 5
    assert counts["announcements"] > 50  # The runs too.
    assert counts["succeeded"] + counts["cancelled"] == 50


def test_the_audit_sees_each_kind_of_harm():
    with open_stack() as stack:
        invalid = add_finished(stack.store)  # Its plan is for other packages.
        twice = control.cancel_job(stack.store, OWNER, submit_job(stack.store, OWNER, new("twice")).id).id
        with stack.store.transaction() as connection:
            add_event(connection, lock_job(connection, twice), "cancelled")
        lost, stuck = add(stack.store), submit_job(stack.store, OWNER, new("stuck")).id
        execute(stack.store, delete(tables.jobs).where(tables.jobs.c.id == lost))
        counts = audit(stack, dict.fromkeys([invalid, twice, lost, stuck], problem(5)))
        stack.start_api()
        made_up = {"type": "job.succeeded", "data": {"id": stuck}}
        assert [count_misannounced(stack, heard) for heard in ({}, {"any": made_up})] == [2, 3]
    assert [counts[verdict] for verdict in VERDICTS[:4]] == [1] * 4
