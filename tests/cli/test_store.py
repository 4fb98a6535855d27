import stat
from contextlib import closing
from pathlib import Path

from db import control
from db.access import keys
from db.store import Store
from db.submit import submit_job
from services.local.storage import database_url as local_database_url
from tests.support.stack import new_job
from tripfold import read_problem
from tripfold.settings import load_settings


def local_store(**settings):
    return closing(Store(local_database_url(load_settings(**settings))))


def store_jobs(ended, waiting):
    with local_store() as store:
        job = new_job(read_problem("orders.csv", size=5))
        ids = [submit_job(store, "ana", job).id for _ in range(ended + waiting)]
        for id in ids[:ended]:
            control.cancel_job(store, "ana", id)


def test_keys_are_created_rotated_and_revoked(tripfold):
    [first] = tripfold("keys", "create", "erp", "--owner", "ana").out.splitlines()
    [second] = tripfold("keys", "rotate", "erp", "--grace", "1h").out.splitlines()
    listed = tripfold("keys", "list").out
    assert "active" in listed and "until" in listed and first not in listed and second not in listed
    with local_store() as store:
        assert [keys.check_key(store, secret).owner for secret in (first, second)] == ["ana", "ana"]
        tripfold("keys", "revoke", "erp")
        assert keys.check_key(store, first) is keys.check_key(store, second) is None
    assert all(key["revoked_at"] for key in tripfold("keys", "list", "--json").json)
    tripfold("keys", "revoke", "erp", expect=2)
    assert stat.S_IMODE(Path("data/tripfold.db").stat().st_mode) == 0o600


def test_rotating_the_local_key_rewrites_its_file_and_no_other_does(tripfold):
    local = tripfold("keys", "create", "local").out
    Path("data/key").write_text(local)
    tripfold("keys", "create", "erp")
    tripfold("keys", "rotate", "erp")
    assert Path("data/key").read_text() == local
    assert tripfold("keys", "rotate", "local").out == Path("data/key").read_text() != local


def test_a_shared_database_is_migrated_only_on_request(tripfold, database_url, monkeypatch):
    monkeypatch.setenv("TRIPFOLD_DATABASE_URL", database_url)
    assert "tripfold migrate" in tripfold("keys", "create", "erp", expect=1).err
    assert "Migrated" in tripfold("migrate").out
    assert "up to date" in tripfold("migrate").out
    tripfold("keys", "create", "erp")
    assert not Path("data").exists()


def test_a_relative_sqlite_url_means_the_same_in_every_folder(tripfold, monkeypatch):
    monkeypatch.setenv("TRIPFOLD_DATABASE_URL", "sqlite:///jobs.db")
    with local_store() as store:
        assert store.engine.url.database == str(Path.cwd() / "jobs.db")


def test_purge_deletes_only_old_jobs_that_have_ended(tripfold):
    tripfold("migrate")
    store_jobs(ended=2, waiting=1)
    assert "Deleted 0 jobs" in tripfold("purge", "--older-than", "1d").out
    assert "Would delete 2 jobs" in tripfold("purge", "--older-than", "0s", "--dry-run").out
    assert "Deleted 2 jobs" in tripfold("purge", "--older-than", "0s").out
    assert "Wrote 1 job" in tripfold("backup", "rest.gz").out


def test_backup_and_restore_overwrite_nothing(tripfold):
    secret = tripfold("keys", "create", "ana").out.strip()
    store_jobs(ended=1, waiting=1)
    tripfold("backup", "store.gz")
    assert "--force" in tripfold("backup", "store.gz", expect=2).err
    tripfold("backup", "store.gz", "--force")
    assert "already holds" in tripfold("restore", "store.gz", expect=1).err
    assert "not a complete" in tripfold("restore", "orders.csv", "--data", "new", expect=2).err
    assert "Restored 2 jobs" in tripfold("restore", "store.gz", "--data", "new").out
    with local_store(data="new") as store:
        assert keys.check_key(store, secret).owner == "ana"
