"""The API under load, against real servers: python -m benchmarks.service.api [polls stored upload broker]."""

import argparse
import http.client
import socket
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime

import httpx
import psutil
from sqlalchemy import func, insert, literal, select, text, update

from benchmarks.generate import sample
from db import tables
from db.columns import Now
from db.submit import Timing, submit_run
from tests.support.processes import wait_for
from tests.support.servers import Postgres
from tests.support.stack import OWNER, Stack, new_job, open_stack

SMALL = sample("parcels", 200).to_problem()
NEVER_DUE = Timing(start_at=datetime(2999, 1, 1, tzinfo=UTC))
UNTHROTTLED = {"TRIPFOLD_MAX_REQUESTS_PER_SECOND": "1000000"}


class Probe:
    """Times requests on one connection. `http.client` adds little of its own to blunt a ratio."""

    def __init__(self, stack: Stack) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", stack.port)
        self._headers = {"Authorization": f"Bearer {stack.key}"}

    def get(self, path: str) -> bytes:
        self._connection.request("GET", path, headers=self._headers)
        response = self._connection.getresponse()
        if response.status != 200:
            raise RuntimeError(f"{path}: {response.status} {response.read()!r}")
        return response.read()

    def milliseconds(self, path: str) -> float:
        began = time.perf_counter()
        self.get(path)
        return 1000 * (time.perf_counter() - began)

    def repeat(self, path: str, seconds: float) -> list[float]:
        end = time.monotonic() + seconds
        return self.until(path, lambda: time.monotonic() > end)

    def until(self, path: str, over: Callable[[], bool], pause: float = 0) -> list[float]:
        times = []
        while not over():
            times.append(self.milliseconds(path))
            time.sleep(pause)
        return times

    def close(self) -> None:
        self._connection.close()


def spread(times: list[float]) -> str:
    slow = statistics.quantiles(times, n=100, method="inclusive")[-1]
    return f"median {statistics.median(times):.1f} ms, 99% {slow:.1f} ms, worst {max(times):.0f} ms"


def schedule(stack: Stack, count: int) -> list[str]:
    """The ids of new jobs that no worker would take."""
    job = new_job(SMALL.take([0]))
    return [each.id for each in submit_run(stack.store, OWNER, None, [job] * count, NEVER_DUE).jobs]


def polls(stack: Stack, probe: Probe, _: Postgres | None) -> None:
    """A status request with and without 500 long-polls, each on a job of its own."""
    ids = schedule(stack, 500)
    status = f"/v1/jobs/{ids[0]}"
    probe.repeat(status, 0.3)
    alone = probe.repeat(status, 1.5)
    with ExitStack() as sockets:
        for id in ids:
            poll = sockets.enter_context(socket.create_connection(("127.0.0.1", stack.port)))
            head = f"GET /v1/jobs/{id}?wait=60 HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {stack.key}"
            poll.sendall(f"{head}\r\n\r\n".encode())
        wait_for(lambda: b"tripfold_long_polls 500.0" in probe.get("/metrics"), "the long-polls", pause=0.1)
        beside = probe.repeat(status, 3)
        threads = psutil.Process(stack.api.pid).num_threads()
    print(f"  status alone: {spread(alone)}")
    print(f"  beside 500 long-polls: {spread(beside)}; {threads} threads")
    print(f"  ratio of means: {statistics.mean(beside) / statistics.mean(alone):.2f} (target: at most 2)")


def stored(_stack: Stack, _probe: Probe, postgres: Postgres | None) -> None:
    """The same requests to a store of 1,000 and one of 100,000 jobs of one owner, taking turns."""
    with ExitStack() as cleanup:
        sides = []
        for count in (1_000, 100_000):
            stack = cleanup.enter_context(open_stack(postgres, **UNTHROTTLED))
            stack.api.start()
            sides.append((cleanup.enter_context(closing(Probe(stack))), fill(stack, count)))
            stack.start_api()
        for name, path in (
            ("status", "/v1/jobs/{}"),
            ("status by prefix", "/v1/jobs/{:.10}"),
            ("list", "/v1/jobs"),
            ("list, a later page", "/v1/jobs?cursor=500"),
            ("list of a rare state", "/v1/jobs?state=scheduled"),
            ("metrics", "/metrics"),
        ):
            turns = [[probe.milliseconds(path.format(id)) for probe, id in sides] for _ in range(40)]
            few, many = map(statistics.median, zip(*turns, strict=True))
            print(f"  {name}: {few:.1f} and {many:.1f} ms, ratio {many / few:.2f} (target: at most 1.5)")


def fill(stack: Stack, count: int) -> str:
    """Store this many jobs, all ended but the ten oldest, and return the id of one.

    Past the first thousand they are copies of rows of `jobs`, the one large table that these routes read.
    """
    ids, jobs = schedule(stack, 1000), tables.jobs
    kept = [column for column in jobs.c if column.name not in ("seq", "id", "run_id")]
    with stack.store.transaction() as connection:
        end = update(jobs).where(jobs.c.state == "scheduled", jobs.c.id.not_in(ids[:10]))
        end = end.values(state="cancelled", finished_at=Now())
        connection.execute(end)
        for number in range(1, count // 1000):
            copies = select(literal(f"{number:02x}") + func.substr(jobs.c.id, 1, 14), *kept)
            originals = copies.where(jobs.c.seq <= 1000)
            connection.execute(insert(jobs).from_select([jobs.c.id, *kept], originals))
        connection.execute(end)
    if stack.postgres:
        with stack.store.connect() as connection:
            connection.execute(text("VACUUM ANALYZE jobs"))  # As autovacuum would have, meanwhile.
    return ids[500]


def upload(stack: Stack, probe: Probe, _: Postgres | None) -> None:
    """Status requests while a million packages are submitted, as a table and as JSON."""
    status = f"/v1/jobs/{schedule(stack, 1)[0]}"
    million = sample("parcels", 1_000_000)
    table = "\n".join(["id,size,weight,time", *(",".join(map(str, row)) for row in million.rows())]).encode()
    document = f'{{"problem": {million.to_problem().to_json()}}}'.encode()
    headers = {"Authorization": f"Bearer {stack.key}"}
    print(f"  status alone: {spread(probe.repeat(status, 1))}")
    with (
        httpx.Client(base_url=stack.url, headers=headers, timeout=600, trust_env=False) as client,
        ThreadPoolExecutor() as pool,
    ):
        form = {"size": "500", "weight": "500"}
        for name, request in (
            ("CSV", client.build_request("POST", "/v1/jobs/upload", files={"packages": table}, data=form)),
            ("JSON", client.build_request("POST", "/v1/jobs", content=document)),
        ):
            began = time.monotonic()
            sending = pool.submit(client.send, request)
            times = probe.until(status, sending.done, pause=0.005)
            sending.result().raise_for_status()
            print(f"  during a {name} submit of {time.monotonic() - began:.1f} s: {spread(times)}")


def broker(stack: Stack, _probe: Probe, _: Postgres | None) -> None:
    """Submits while the broker works, is frozen, and is dead."""

    def report(condition: str) -> None:
        times = []
        for _ in range(50):
            began = time.perf_counter()
            client.submit(SMALL)
            times.append(1000 * (time.perf_counter() - began))
        print(f"  broker {condition}: median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms")

    with stack.client(patience=0) as client:
        report("up")
        with stack.broker.frozen():
            report("frozen")
        stack.broker.kill()
        report("dead")
        stack.broker.start()


# Long-polls come last, as they outlast their measurement.
MEASURES = {measure.__name__: measure for measure in (broker, upload, stored, polls)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", help=f"any of {', '.join(MEASURES)} (default: all)")
    parser.add_argument(
        "--sqlite", action="store_true", help="the embedded service, not PostgreSQL and Redis"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.measures) - MEASURES.keys():
        parser.error(f"unknown measure: {', '.join(unknown)}")
    with ExitStack() as cleanup:
        postgres = None if arguments.sqlite else cleanup.enter_context(Postgres())
        stack = cleanup.enter_context(open_stack(postgres, **UNTHROTTLED))
        stack.start_api()
        for name, measure in MEASURES.items():
            if name in (arguments.measures or MEASURES):
                print(f"{name}: {measure.__doc__}", flush=True)
                with closing(Probe(stack)) as probe:
                    measure(stack, probe, postgres)


if __name__ == "__main__":
    main()
