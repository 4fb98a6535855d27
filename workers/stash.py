"""A round's state, parts and results, kept in Redis so that a long job does not wear out a disk.

SQL then holds a ticket in place of each document, and from time to time the state itself, as a checkpoint.
Nothing relies on the stash: what it will not take goes to SQL, and what it loses is worked out again.
"""

import secrets
import time
from typing import TYPE_CHECKING

from workers.publisher import Publisher

if TYPE_CHECKING:
    from redis import Redis

_TICKET = b"tripfold-ticket "
_SMALL_BYTES = 1000  # Such a document fits into the page that its ticket would be written to.
_KEEP_SECONDS = 3600  # Only a job that was ended from outside leaves its round behind.
_MOST_BYTES = 2**30  # For a Redis without `maxmemory`.
_REST_SECONDS = 10  # After a refusal, so that a frozen Redis costs one time-out, not one for each part.


class StashLost(Exception):
    """Redis no longer has a document, or does not answer."""


class Stash:
    """Each document has a ticket of its own, so a slot that has lost its lease can overwrite nothing."""

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._rest_until = 0.0

    def put(self, job_id: str, round_: int, document: bytes) -> bytes:
        """What to store in SQL: a ticket, or else the document itself."""
        if len(document) <= _SMALL_BYTES or time.monotonic() < self._rest_until:
            return document
        key, field = _key(job_id, round_), secrets.token_hex(8)

        def store(client: "Redis") -> bool:
            # A full Redis would refuse the messages that wake the workers too.
            memory = client.info("memory")
            if memory["used_memory"] + len(document) > (memory.get("maxmemory", 0) // 2 or _MOST_BYTES):
                return False
            with client.pipeline() as both:
                both.hset(key, field, document)
                both.expire(key, _KEEP_SECONDS)
                both.execute()
            return True

        if self._publisher.with_client(store):
            return _TICKET + f"{key} {field}".encode()
        self._rest_until = time.monotonic() + _REST_SECONDS
        return document

    def get(self, stored: bytes) -> bytes:
        """The document for what `put` returned."""
        if not is_ticket(stored):
            return stored
        key, field = stored.removeprefix(_TICKET).decode().split()
        for _ in range(2):  # The first try may meet a connection that the server has closed.
            if isinstance(
                found := self._publisher.with_client(lambda client: client.hget(key, field)), bytes
            ):
                return found
        raise StashLost

    def drop(self, job_id: str, round_: int) -> None:
        """Forget a round, once the next one or the job's end is committed."""
        if time.monotonic() >= self._rest_until:
            self._publisher.with_client(lambda client: client.unlink(_key(job_id, round_)))


def is_ticket(stored: bytes) -> bool:
    return stored.startswith(_TICKET)


def _key(job_id: str, round_: int) -> str:
    return f"tripfold:round:{job_id}:{round_}"
