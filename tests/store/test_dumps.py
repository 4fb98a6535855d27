"""Every later version must open what earlier ones stored, whole, and finish the jobs that they left."""

import base64
import gzip
import json
import zlib
from datetime import datetime
from pathlib import Path

import pytest
from sqlalchemy import delete, select

from db import control, jobs, profiles, revisions, tables
from db.access import keys
from db.errors import IdempotencyMismatch
from db.submit import Idempotency, submit_job
from db.upkeep.backup import restore
from db.webhooks.endpoints import list_webhooks
from services.usecases import admission
from services.usecases.requests import Terms
from tests.store.helpers import count, execute, new
from tests.support.probes import events
from tests.support.stack import OWNER, open_stack
from tripfold import plan_faults
from tripfold.client.jobs import STATES
from tripfold.files.options import ReadLimits
from tripfold.files.profiles import ProfileSettings
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.problem import Problem

DUMPS = {path.stem: path for path in sorted((Path(__file__).parent / "dumps").glob("*.backup"))}
# Columns that later schemas have no use for.
RETIRED = {("checkpoints", "plan_due")}


def rows_of(version):
    _, *entries, _ = map(json.loads, gzip.decompress(DUMPS[version].read_bytes()).splitlines())
    return entries


def as_written(value):
    if isinstance(value, datetime):
        return value.isoformat()
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value


def holds(new, old):
    """Whether all that `old` says is in `new`, which may have more fields."""
    if isinstance(old, dict):
        return all(holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("version", DUMPS)
def test_every_value_of_an_earlier_store_is_still_there(store, version):
    restore(store, DUMPS[version])
    entries = rows_of(version)
    with store.connect() as connection:
        for name, table in tables.metadata.tables.items():
            old = [
                {k: v for k, v in row.items() if (name, k) not in RETIRED}
                for of, row in entries
                if of == name
            ]
            found = connection.execute(select(table)).mappings()
            by_key = {
                tuple(row[column] for column in table.primary_key): {k: as_written(v) for k, v in row.items()}
                for row in found
            }
            assert holds([by_key.pop(tuple(row[c.name] for c in table.primary_key)) for row in old], old)
            assert by_key == {}
        trip_ids = {(row.job_id, row.number): row.id for row in connection.execute(select(tables.trips))}

    for row in (row for name, row in entries if name == "plans"):
        job, document = jobs.get_job(store, OWNER, row["job_id"]), base64.b64decode(row["document"])
        served = json.loads(jobs.get_plan_json(store, OWNER, job.id))
        assert holds(served, json.loads(zlib.decompress(document.partition(b"\n")[2])))
        assert job.progress.objective == served["objective"]
        if job.state == "succeeded":
            assert all(trip["id"] == trip_ids[job.id, n] for n, trip in enumerate(served["trips"], 1))
        problem = Problem.load(jobs.get_problem(store, OWNER, job.id))
        assert plan_faults(problem, jobs.get_plan(store, OWNER, job.id)) == []


def test_the_first_releases_jobs_learn_their_objective_from_their_plans(store, tmp_path):
    def by_makespan(line):
        entry = json.loads(line)
        if isinstance(entry, list) and entry[0] == "plans":
            header, _, body = base64.b64decode(entry[1]["document"]).partition(b"\n")
            body = zlib.decompress(body).replace(b'"objective":"total_time"', b'"objective":"makespan"')
            entry[1]["document"] = as_written(header + b"\n" + zlib.compress(body, 1))
        return json.dumps(entry)

    lines = map(by_makespan, gzip.decompress(DUMPS["0.1.0"].read_bytes()).splitlines())
    (tmp_path / "backup").write_bytes(gzip.compress("\n".join(lines).encode()))
    restore(store, tmp_path / "backup")
    found = {
        (bool(job.progress.revision), job.progress.objective) for job in jobs.list_jobs(store, OWNER).items
    }
    assert found == {(True, "makespan"), (False, None)}


def test_the_first_releases_replans_become_revisions(store):
    restore(store, DUMPS["0.1.0"])
    [first] = jobs.list_jobs(store, OWNER, current=False).items
    _, second = revisions.list_revisions(store, OWNER, first.id)
    assert (first.revision, first.replaced_by, second.revision, second.name) == (1, second.id, 2, "linked")
    assert revisions.last_trip_id(store, OWNER, second.id) == first.progress.trips


def test_the_second_releases_days_profiles_and_webhooks_can_be_used(store):
    restore(store, DUMPS["0.2.0"])
    day = revisions.list_revisions(
        store, OWNER, jobs.list_jobs(store, OWNER, search=jobs.Search("routes")).items[-1].id
    )
    assert [(job.revision, job.edited, job.profile, job.current) for job in day] == [
        (number, number == 2, "vans", day[2].id) for number in (1, 2, 3)
    ]
    assert all(job.progress.km and job.progress.cost and job.warning_count for job in day)
    plan, problem = (
        jobs.get_plan(store, OWNER, day[2].id),
        Problem.load(jobs.get_problem(store, OWNER, day[2].id)),
    )
    assert plan.out_of_service and problem.vehicle_extras == {"van": {"Driver": "Žofia"}}
    assert len(jobs.list_jobs(store, OWNER, copy_of=day[0].id).items) == 1
    saved = profiles.list_profiles(store, OWNER)
    assert [each.name for each in saved] == ["night", "vans"]
    assert all(ProfileSettings(**each.settings).checked(ReadLimits()) == each.settings for each in saved)
    assert (len(list_webhooks(store, OWNER)), count(store, tables.deliveries)) == (1, 1)


def test_a_request_from_before_an_upgrade_finds_its_job_by_its_key(store):
    restore(store, DUMPS["0.1.0"])
    [job] = jobs.list_jobs(store, OWNER, state="succeeded").items
    stored = Problem.load(jobs.get_problem(store, OWNER, job.id))

    def send(weight=0.0, name=job.name, **terms):
        data = stored.to_dict()
        data["packages"][5]["weight"] += weight
        problem = Problem.from_dict(data)
        problem.table.extras.update(stored.table.extras)
        again = admission.new_job(Limits(), problem, Options(**job.options), name)
        return admission.store_job(store, Limits(), OWNER, again, Terms(name=name, **terms), "night")

    assert send().id == send(weight=3e-7).id == job.id  # That release rounded to six decimals.
    for other in ({"weight": 0.001}, {"name": "another"}, {"priority": 1}):
        with pytest.raises(IdempotencyMismatch):
            send(**other)
    assert count(store, tables.jobs) == 9


@pytest.mark.slow
@pytest.mark.parametrize("version", DUMPS)
def test_the_jobs_that_an_earlier_store_left_finish(backend, version):
    with open_stack(backend, TRIPFOLD_LEASE_SECONDS="3") as stack:
        store = stack.store
        execute(store, delete(tables.api_keys))
        assert restore(store, DUMPS[version]) == sum(name == "jobs" for name, _ in rows_of(version))
        assert [key.owner for key in keys.list_keys(store)] == [OWNER]
        found = jobs.list_jobs(store, OWNER).items
        assert {job.state for job in found} == set(STATES)
        assert submit_job(store, OWNER, new(), idempotency=Idempotency("night", "body")).name == "succeeded"
        resumed = {row["job_id"] for name, row in rows_of(version) if name == "checkpoints"}

        for job in found:
            if job.state in ("failed", "cancelled"):
                control.retry_job(store, OWNER, job.id)
            elif job.state == "scheduled":
                control.stop_job(store, OWNER, job.id)
        stack.start_worker()
        for job in found:
            ended = stack.wait(job.id, 280)
            assert (ended.state, ended.error) == ("succeeded", None)
            plan = jobs.get_plan(store, OWNER, job.id)
            assert plan_faults(Problem.load(jobs.get_problem(store, OWNER, job.id)), plan) == []
            assert not job.progress.revision or ended.progress.best <= job.progress.best
            assert not any("Error" in event.detail for event in events(stack, job.id, "interrupted"))
        started = {json.loads(line)["job"] for line in stack.logs().splitlines() if '"job started"' in line}
        assert len(resumed) >= 3 and started and started.isdisjoint(resumed)
