"""A worker process's own concerns: its logs, its settings, and a solver that hangs."""

import json
import logging
import subprocess
import sys

import pytest

from tests.support.processes import ROOT
from tripfold.model.errors import InputError
from workers.logs import JsonFormatter
from workers.settings import load_worker_settings
from workers.solving.heartbeat import EXIT_HUNG

KEY = "tf_" + "k-" * 21 + "k"


@pytest.mark.parametrize(
    "text",
    [
        "redis://:hunter2@host/0",
        "postgresql://me:hun@ter2@host/db",
        "/once?token=hunter2&next=/",
        f"Bearer {KEY}",
        "whsec_hun+ter2/=",
    ],
)
def test_secrets_are_masked_wherever_they_are_in_a_log_line(text):
    error = (ValueError, ValueError(text), None)
    record = logging.makeLogRecord(
        {"msg": "at %s", "args": (text,), "cause": text, "exc_info": error, "job": "1a"}
    )
    line = JsonFormatter().format(record)
    assert "ter2" not in line and KEY[3:] not in line
    assert (json.loads(line)["job"], line.count("***")) == ("1a", 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [("SLOTS", "0"), ("LEASE_SECONDS", "0"), ("MAX_ATTEMPTS", "x"), ("PRELOAD", "fes,best")],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"TRIPFOLD_{name}", value)
    with pytest.raises(InputError, match=f"TRIPFOLD_{name}"):
        load_worker_settings()


HANGS = """
import sys, time
from db.upkeep import schema
from db.queue.leases import Lease
from db.store import Store
from workers.solving.engines import Engines
from workers.solving.heartbeat import Heartbeat
from workers.settings import WorkerSettings

store = Store(sys.argv[1])
schema.migrate(store)
heartbeat = Heartbeat(store, WorkerSettings(lease_seconds=1), Engines(store))
heartbeat.start()
with heartbeat.watching(Lease(1, "ended", 1, "w:1", "part", None, None)) as watch, watch.limited(3600):
    watch.grace = 0.3
    time.sleep(100)
"""


def test_a_lost_lease_ends_the_budget_and_a_solver_that_ignores_that_ends_its_process(tmp_path):
    assert (
        subprocess.run([sys.executable, "-c", HANGS, f"sqlite:///{tmp_path}/db"], cwd=ROOT).returncode
        == EXIT_HUNG
    )
