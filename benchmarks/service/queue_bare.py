"""Bare Celery with an empty task and its default settings: the yardstick for the queue's overhead."""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery

from tests.support.processes import ROOT, Process, wait_for
from tests.support.servers import Broker


def empty() -> None:
    pass


def create_app(url: str) -> Any:
    app = Celery("bare", broker=url, backend=url)
    app.task(name="empty")(empty)
    return app


@contextmanager
def bare_celery() -> Iterator[tuple[Any, Broker]]:
    """An app whose worker has two processes, on a Redis of its own."""
    with Broker(embedded=False) as broker:
        command = [sys.executable, "-m", __name__, broker.url]
        worker = Process(command, broker.folder / "worker.log", cwd=ROOT, env=os.environ).start()
        try:
            app = create_app(broker.url)
            worker.wait_until(app.send_task("empty").ready, "bare Celery")
            yield app, broker
            app.close()
        finally:
            worker.kill()


def round_trip_seconds(app: Any, times: int) -> float:
    """The median time from sending a task to having its result."""
    seconds = []
    for _ in range(times):
        began = time.perf_counter()
        app.send_task("empty").get(timeout=60)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def tasks_per_second(app: Any, broker: Broker, count: int) -> float:
    """From sending the first of many tasks, whose results are not kept, to the end of the last."""
    began = time.perf_counter()
    for _ in range(count):
        app.send_task("empty", ignore_result=True)
    with broker.client() as redis:
        wait_for(
            lambda: not redis.llen("celery") and not redis.hlen("unacked"), "the tasks", 300, pause=0.002
        )
    return count / (time.perf_counter() - began)


if __name__ == "__main__":
    create_app(sys.argv[1]).worker_main(["worker", "--concurrency=2", "--without-mingle", "--without-gossip"])
