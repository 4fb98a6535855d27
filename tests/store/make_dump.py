"""Write a backup for `dumps/`: `python -m tests.store.make_dump`. Add one with each release; change none."""

from datetime import UTC, datetime
from pathlib import Path

import tripfold
from benchmarks.generate import sample
from db import control, jobs
from db.queue import leases
from db.submit import Idempotency, NewJob, Timing, submit_job, submit_run
from db.upkeep.backup import backup
from tests.support.processes import wait_for
from tests.support.stack import OWNER, new_job, open_stack
from tripfold.model.problem import Problem
from tripfold.planning.replanning.orders import merge_orders


def fleet_problem():
    data = sample("pallets", 150).to_dict()
    [van] = data["vehicles"]
    data["vehicles"] = [van | {"count": 2, "turnaround": 10}, van | {"id": "kamión", "shift_start": 60}]
    data["packages"][0] |= {"quantity": 3, "release": 30, "group": "cold", "service": 0.5}
    data["packages"][1] |= {"weight": 10**6}
    problem = Problem.from_dict(data)
    problem.table.extras["Customer"] = [f"Shop {number}" for number in range(150)]
    return problem


def main():
    fleet, plain = fleet_problem(), sample("opposed", 300).to_problem()
    with open_stack() as stack:
        store = stack.store

        def add(name, new, **terms):
            return submit_job(store, OWNER, NewJob(**vars(new) | {"name": name}), **terms).id

        add("failed", new_job(plain, algorithm="fes"))
        leases.give_up(store, leases.claim(store, "old:1", "old", 60), "MemoryError", 1)
        worker = stack.start_worker()
        first = add("succeeded", new_job(fleet, max_iterations=1), idempotency=Idempotency("night", "body"))
        stack.wait(first, 600)
        begun = [add("running", new_job(problem, time_limit=3)) for problem in (fleet, plain, plain)]
        wait_for(lambda: all(stack.job(job_id).progress.revision for job_id in begun), "first plans")
        worker.kill()
        control.cancel_job(store, OWNER, begun[-1])
        assert [stack.job(job_id).state for job_id in begun] == ["running", "running", "cancelled"]

        old = jobs.get_plan(store, OWNER, first)
        linked = merge_orders(fleet, old, 90).dump()
        add("linked", NewJob(linked, 150, {"max_iterations": 1}, parent=first, warm_start=old, now=90))
        submit_run(store, OWNER, "run", [new_job(plain, algorithm=name) for name in ("fes", "bdp")])
        add("scheduled", new_job(plain), timing=Timing(1, datetime(2999, 1, 1, tzinfo=UTC)))
        backup(store, Path(__file__).parent / "dumps" / f"{tripfold.__version__}.backup")


if __name__ == "__main__":
    main()
