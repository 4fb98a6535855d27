"""Waking slots through the broker.

A message names no job: the slot that it wakes takes the most urgent task from SQL. So a spare message does no
harm, and a lost one is made up for by the sweepers, which keep as many messages queued as there are tasks.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from db.sweep import MOST_COUNTED
from workers.app import QUEUE, WORK_TASK, create_app

T = TypeVar("T")

_PATIENCE = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}

logger = logging.getLogger(__name__)


class Publisher:
    """Sends from a thread of its own, so that no caller ever waits for the broker."""

    def __init__(self, broker_url: str) -> None:
        self._app = create_app(broker_url)
        self._changed = threading.Condition()
        self._owed = 0
        self._closed = False
        self._reachable = True
        self._idle: list[Any] = []
        self._sender = threading.Thread(target=self._send_for_ever, name="publisher", daemon=True)
        self._sender.start()

    def wake(self, count: int = 1) -> None:
        """Wake this many slots, soon. Call it after the commit."""
        with self._changed:
            self._owed = min(self._owed + max(count, 0), MOST_COUNTED)
            self._changed.notify()

    def backlog(self) -> int | None:
        """How many messages are queued or about to be; None if the broker does not answer."""
        queued: int | None = self._with_connection(lambda link: link.default_channel.client.llen(QUEUE))
        return None if queued is None else queued + self._owed

    def ping(self) -> bool:
        """Whether the broker answers."""
        return self.backlog() is not None

    def close(self) -> None:
        """Send what is owed, if that is quick, and disconnect."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._sender.join(1)
        while self._idle:
            self._idle.pop().collect()

    def _send_for_ever(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._owed or self._closed)
                if not self._owed:
                    return
            sent = self._with_connection(self._send)
            with self._changed:
                self._owed = self._owed - 1 if sent else 0

    def _send(self, connection: Any) -> bool:
        self._app.send_task(WORK_TASK, connection=connection, retry=False, ignore_result=True)
        return True

    def _with_connection(self, action: Callable[[Any], T]) -> T | None:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._app.connection_for_write(transport_options=_PATIENCE)
        try:
            result = action(connection)
        except Exception as error:  # kombu and redis raise many kinds; all mean the same here.
            if self._reachable:
                logger.warning(
                    "the broker does not answer; jobs wait in the database", extra={"cause": str(error)}
                )
            self._reachable = False
            with suppress(Exception):
                connection.collect()
            return None
        if not self._reachable:
            logger.info("the broker answers again")
        self._reachable = True
        self._idle.append(connection)
        return result
