"""Long-polls. One query at a time serves them all, so a waiting request holds no thread or connection."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool

from db.errors import StoreUnavailable
from db.jobs import ended
from db.store import Store

# A small job ends within milliseconds, so a new wait is looked at often, and an old one seldom.
SHORTEST_PAUSE = 0.003
LONGEST_PAUSE = 0.25
YOUNG_SECONDS = 2.0
PAUSE_PER_SECOND_WAITED = 0.08


@dataclass(frozen=True, eq=False)
class _Wait:
    job_id: str
    since: float
    over: asyncio.Future[None]


class Watcher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._waits: set[_Wait] = set()
        self._arrived = asyncio.Event()
        self._poller: asyncio.Task[None] | None = None
        self.closed = False

    def __len__(self) -> int:
        return len(self._waits)

    async def wait(self, job_id: str, seconds: float) -> None:
        """Return once the job has ended or is gone, the time is up, or the service is shutting down."""
        if self.closed:
            return
        wait = _Wait(job_id, time.monotonic(), asyncio.get_running_loop().create_future())
        self._waits.add(wait)
        self._arrived.set()
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            await asyncio.wait([wait.over], timeout=seconds)
        finally:
            self._waits.discard(wait)

    def close(self) -> None:
        self.closed = True
        for wait in list(self._waits):
            self._release(wait)

    def _release(self, wait: _Wait) -> None:
        self._waits.discard(wait)
        if not wait.over.done():
            wait.over.set_result(None)

    async def _poll(self) -> None:
        swept, cost = time.monotonic(), 0.0
        while self._waits:
            await self._pause(cost)
            now = time.monotonic()
            everyone = now - swept >= LONGEST_PAUSE
            swept = now if everyone else swept
            if due := [wait for wait in self._waits if everyone or now - wait.since < YOUNG_SECONDS]:
                cost = await self._look(due)

    async def _pause(self, cost: float) -> None:
        waited = time.monotonic() - max(wait.since for wait in self._waits)
        # However many requests arrive, polling takes no more than a fifth of a core.
        least = min(max(SHORTEST_PAUSE, 4 * cost), LONGEST_PAUSE)
        self._arrived.clear()
        await asyncio.sleep(least)
        if (rest := min(waited * PAUSE_PER_SECOND_WAITED, LONGEST_PAUSE) - least) > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._arrived.wait(), rest)

    async def _look(self, due: list[_Wait]) -> float:
        """Release those whose job has ended, and return the processor time that it took to find them."""

        def query() -> tuple[set[str], float]:
            began = time.thread_time()
            return ended(self._store, {wait.job_id for wait in due}), time.thread_time() - began

        try:
            over, cost = await run_in_threadpool(query)
        except StoreUnavailable:
            return LONGEST_PAUSE  # The requests wait on: the database may be back before their time is up.
        for wait in due:
            if wait.job_id in over:
                self._release(wait)
        return cost
