"""A whole service of real processes: store, broker, workers and API."""

import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from http.client import HTTPConnection
from typing import Any

from db import control, jobs
from db.access import keys
from db.errors import Conflict
from db.store import Store
from db.submit import NewJob, Timing, submit_job
from db.upkeep import schema
from services.cli import YOUNG_OBJECTS
from tests.support.processes import ROOT, Process, free_port, wait_for
from tests.support.servers import Broker, Postgres, short_folder
from tripfold.client.client import Client
from tripfold.client.jobs import Job
from tripfold.model.problem import Problem
from tripfold.settings import Settings
from workers.address import broker_address
from workers.publisher import Publisher

OWNER = "alice"

_COLLECT_SELDOM = f"import gc; gc.set_threshold({YOUNG_OBJECTS}); "  # as the command does
_SETTINGS = _COLLECT_SELDOM + "from tripfold.settings import load_settings"
_WORKER = _SETTINGS + "; from workers.main import run_worker; run_worker(load_settings(), {})"
_API = _COLLECT_SELDOM + "from services.api.server import run_server; run_server('127.0.0.1', {})"


def new_job(problem: Problem, **options: Any) -> NewJob:
    return NewJob(problem.dump(), len(problem.table), options)


class Stack:
    """A migrated store and a broker. Workers and the API are started on request.

    `env` is added to every process's environment. Slots preload only FES, so that they start quickly.
    `via` names another way to the broker or to a database, such as Sentinel or a pooler.
    """

    def __init__(
        self,
        broker: Broker,
        postgres: Postgres | None = None,
        env: Mapping[str, str] | None = None,
        via: Settings | None = None,
    ):
        self.broker, self.postgres = broker, postgres
        self.folder = short_folder()
        via = via or broker.settings()
        self.database_url = via.database_url or (
            postgres.new_database() if postgres else f"sqlite:///{self.folder}/store.db"
        )
        self.store = Store(self.database_url)
        schema.migrate(self.store)
        self.publisher = Publisher(broker_address(via))
        self.key = keys.create_key(self.store, OWNER)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("TRIPFOLD_")} | {
            "PYTHONPATH": str(ROOT),
            **via.for_children(),
            "TRIPFOLD_DATA": str(self.folder),
            "TRIPFOLD_DATABASE_URL": self.database_url,
            "TRIPFOLD_PRELOAD": "fes",
            **(env or {}),
        }
        self.workers: list[Process] = []
        self.api = self._python(_API.format(self.port), "api", {})

    def start_worker(
        self, concurrency: int = 1, *, wait: bool = True, prefix: Sequence[str] = (), **env: str
    ) -> Process:
        """A new worker; by default, once its slots are ready. `prefix` is a command to run it under."""
        worker = self._python(_WORKER.format(concurrency), f"worker-{len(self.workers)}", env, prefix).start()
        self.workers.append(worker)
        if wait:
            # A cold cache has to be compiled first.
            worker.wait_until(lambda: worker.output().count('"slot ready"') >= concurrency, "slots", 600)
        return worker

    def start_api(self) -> Process:
        """Start the API at `url`, or start it again."""

        def answers() -> bool:
            with suppress(OSError), closing(HTTPConnection("127.0.0.1", self.port, timeout=5)) as connection:
                connection.request("GET", "/healthz")
                return connection.getresponse().status == 200
            return False

        self.api.start().wait_until(answers, "the API")
        return self.api

    def new_key(self, owner: str) -> str:
        return keys.create_key(self.store, owner)

    def client(self, key: str | None = None, **options: Any) -> Client:
        return Client(self.url, key or self.key, **options)

    def submit(
        self,
        problem: Problem,
        *,
        priority: int = 0,
        start_at: datetime | None = None,
        finish_by: datetime | None = None,
        **options: Any,
    ) -> str:
        """Queue a job for OWNER, as the API would, and return its id."""
        job = submit_job(
            self.store, OWNER, new_job(problem, **options), Timing(priority, start_at, finish_by)
        )
        self.publisher.wake()
        return job.id

    def job(self, job_id: str) -> Job:
        return jobs.get_job(self.store, OWNER, job_id)

    def wait(self, job_id: str, seconds: float = 120) -> Job:
        """The job, once it has ended."""
        wait_for(lambda: jobs.ended(self.store, [job_id]), f"job {job_id} to end", seconds)
        return self.job(job_id)

    def cancel_all(self, owner: str = OWNER) -> None:
        for job in jobs.list_jobs(self.store, owner, limit=1000).items:
            if not job.done:
                with suppress(Conflict):  # It has ended since it was listed.
                    control.cancel_job(self.store, owner, job.id)

    @contextmanager
    def frozen(self, worker: Process) -> Iterator[None]:
        """Freeze a worker between two writes: frozen within one, it would keep SQLite locked."""
        with ExitStack() as thaw:
            with self.store.transaction():
                thaw.enter_context(worker.frozen())
            yield

    def logs(self) -> str:
        """All that the workers and the API have written."""
        return "".join(path.read_text(errors="replace") for path in sorted(self.folder.glob("*.log")))

    def close(self) -> None:
        for worker in self.workers:
            worker.stop(seconds=5)
        self.api.kill()
        self.publisher.close()
        self.store.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _python(self, code: str, name: str, env: Mapping[str, str], prefix: Sequence[str] = ()) -> Process:
        command = [*prefix, sys.executable, "-P", "-c", code]
        return Process(command, self.folder / f"{name}.log", env=self.env | dict(env), cwd=self.folder)


@contextmanager
def open_stack(postgres: Postgres | None = None, **env: str) -> Iterator[Stack]:
    """SQLite with the embedded broker, or a new database in `postgres` with Redis."""
    with ExitStack() as cleanup:
        stack = Stack(cleanup.enter_context(Broker(embedded=postgres is None)), postgres, env)
        cleanup.callback(stack.close)
        yield stack
