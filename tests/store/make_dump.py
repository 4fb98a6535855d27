"""Write this version's backup for `dumps/`: `python -m tests.store.make_dump`.

Write it again until the version is released, whenever a stored format changes; and never afterwards.
"""

import tomllib
from pathlib import Path

from sqlalchemy import select

from benchmarks.generate import sample
from benchmarks.route_generate import generate
from db import control, tables
from db.queue import leases
from db.submit import Idempotency, NewJob, submit_job
from db.upkeep.backup import backup
from db.webhooks.endpoints import create_webhook
from tests.api.days import WEEK
from tests.api.users import FAR
from tests.support.processes import ROOT, wait_for
from tests.support.stack import OWNER, new_job, open_stack
from tripfold.client.webhooks import EVENT_TYPES, new_secret
from tripfold.model.problem import Problem

ONCE = {"max_iterations": 1}
# Long enough to be caught running, and short enough for the test that finishes these jobs.
SECONDS = 4


def fleet_problem():
    data = sample("pallets", 150).to_dict()
    [van] = data["vehicles"]
    data["vehicles"] = [van | {"count": 2, "turnaround": 10}, van | {"id": "kamión", "shift_start": 60}]
    data["packages"][0] |= {"quantity": 3, "release": 30, "group": "cold", "service": 0.5}
    data["packages"][1] |= {"weight": 10**6}
    problem = Problem.from_dict(data)
    problem.table.extras["Customer"] = [f"Shop {number}" for number in range(150)]
    return problem


def add_finished(client, routes):
    """A day with routes and three revisions, its copy with another fleet, and ovens with costs."""
    [van, *_] = routes["vehicles"]
    driver = {van["id"]: {"Driver": "Žofia"}}
    client.save_profile("vans", vehicles=routes["vehicles"], vehicle_columns=driver, options=ONCE)
    client.save_profile("night", fleet=[{"Vehicle": "van", "kg": 900, "Driver": "Ola"}], start_at="22:00")
    orders = routes | {"vehicles": []}
    first = client.wait(client.submit(orders, name="routes", profile="vans", warnings=["A doubt"]), 600)
    second = client.edit(first, locked=client.plan(first).trips[-1].id)
    third = client.replan(second, now=1, out_of_service=f"{van['id']}#1", lead_time=10)
    copy = client.what_if(first, [each | {"fixed_cost": 1} for each in routes["vehicles"]])
    for job in (third, copy, client.submit(WEEK, name="ovens", **ONCE)):
        assert client.wait(job, 600).state == "succeeded"


def has_checkpoints(store, ids):
    with store.connect() as connection:
        return set(ids) <= set(connection.scalars(select(tables.checkpoints.c.job_id)))


def main():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    fleet, plain, routes = fleet_problem(), sample("opposed", 300).to_problem(), generate("reloads", 40)
    with open_stack() as stack, stack.client() as client:
        store = stack.store

        def add(name, new, **terms):
            return submit_job(store, OWNER, NewJob(**vars(new) | {"name": name}), **terms).id

        add("failed", new_job(plain, algorithm="fes"))
        leases.give_up(store, leases.claim(store, "old:1", "old", 60), "MemoryError", 1)
        worker = stack.start_worker()
        stack.start_api()
        first = add("succeeded", new_job(fleet, **ONCE), idempotency=Idempotency("night", "body"))
        stack.wait(first, 600)
        add_finished(client, routes)

        # A checkpoint of each solver.
        problems = (fleet, Problem.from_dict(routes), plain, plain)
        begun = [add("running", new_job(problem, time_limit=SECONDS)) for problem in problems]
        wait_for(lambda: has_checkpoints(store, begun), "checkpoints", 600)
        worker.kill()
        client.replan(first, now=90, name="linked")
        client.submit_run([plain, plain], name="run", algorithm="fes")
        client.submit(plain, name="scheduled", priority=1, start_at=FAR)

        stack.api.kill()  # So the delivery stays in the outbox.
        create_webhook(store, OWNER, "https://erp.example/plans", EVENT_TYPES, new_secret())
        control.cancel_job(store, OWNER, begun[-1])
        assert [stack.job(job_id).state for job_id in begun] == ["running"] * 3 + ["cancelled"]
        backup(store, Path(__file__).parent / "dumps" / f"{version}.backup")


if __name__ == "__main__":
    main()
