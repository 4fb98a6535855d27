"""Runs large reads and exports in a process of their own.

On a thread they would hold the interpreter's lock for seconds, and stall every other request. A process
for each call also gives all of its memory back. The pickles only cross a pipe between the two.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import IO, TypeVar, cast

from db.store import Store
from tripfold.client.errors import ServiceError, UnavailableError
from tripfold.client.spool import Spool
from tripfold.model.errors import TripfoldError
from tripfold.model.limits import Limits

Result = TypeVar("Result")

# A call that waits holds a thread, and most threads must stay free for small requests.
MOST_CALLS = 16
MOST_PROCESSES = 2
# In place of a Spool, the pipe carries this, its pieces, and None.
_PIECES_FOLLOW = ...


class Offload:
    def __init__(self, database_url: str, limits: Limits) -> None:
        self._context = (database_url, limits)
        self._admitted = threading.Semaphore(MOST_CALLS)
        self._running = threading.Semaphore(MOST_PROCESSES)
        self._children: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def call(self, work: Callable[..., Result], args: Sequence[object]) -> Result:
        """`work(store, limits, *args)` in a new process. Its TripfoldError is raised here."""
        if not self._admitted.acquire(blocking=False):
            raise UnavailableError("the service is busy with other large requests", retry_after=5)
        try:
            with self._running:
                outcome = self._in_child(work, args)
        finally:
            self._admitted.release()
        if isinstance(outcome, TripfoldError):
            raise outcome
        return cast(Result, outcome)

    def close(self) -> None:
        """End the calls under way. Each stores in one transaction, so none is left half done."""
        self._closed = True
        for child in list(self._children):
            child.kill()

    def _in_child(self, work: Callable[..., object], args: Sequence[object]) -> object:
        if not self._closed:
            # The child imports what this process does, and nothing from the current folder.
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
            child = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
            self._children.add(child)
            with suppress(BrokenPipeError, EOFError, pickle.UnpicklingError), child:
                try:
                    assert child.stdin and child.stdout
                    pickle.dump((*self._context, work, args), child.stdin, pickle.HIGHEST_PROTOCOL)
                    child.stdin.flush()
                    if (outcome := pickle.load(child.stdout)) is not _PIECES_FOLLOW:
                        return outcome
                    return Spool(iter(partial(pickle.load, child.stdout), None))
                finally:
                    child.kill()
                    self._children.discard(child)
        if self._closed:
            raise UnavailableError("the service is shutting down")
        raise ServiceError("the process that handled the request died; the machine may be out of memory")


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    database_url, limits, work, args = pickle.load(requests)
    threading.Thread(target=_exit_with_parent, args=(requests.fileno(),), daemon=True).start()
    try:
        outcome = work(Store(database_url), limits, *args)
    except TripfoldError as error:
        outcome = error
    for message in chain([_PIECES_FOLLOW], outcome, [None]) if isinstance(outcome, Spool) else [outcome]:
        pickle.dump(message, answers, pickle.HIGHEST_PROTOCOL)
    answers.flush()


def _exit_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)


if __name__ == "__main__":
    import logging

    from workers.logs import configure_logging

    configure_logging()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        _serve(sys.stdin.buffer, answers)
    except (EOFError, BrokenPipeError, KeyboardInterrupt):
        sys.exit(1)  # The parent is going too.
    except Exception:
        logging.getLogger("tripfold.api").exception("a large request failed")
        pickle.dump(ServiceError("the service failed; its log has the cause"), answers)
        answers.flush()
