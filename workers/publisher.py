"""Waking slots through the broker.

A message names no job: the slot that it wakes takes the most urgent task from SQL. So a spare message does no
harm, and a lost one is made up for by the sweepers, which keep as many messages queued as there are tasks.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from db.queue.sweep import MOST_COUNTED
from workers import broker
from workers.address import BrokerAddress
from workers.app import QUEUE, WORK_TASK, create_app

T = TypeVar("T")

logger = logging.getLogger(__name__)


class Publisher:
    """Sends from a thread of its own, so that no caller ever waits for the broker."""

    def __init__(self, address: BrokerAddress) -> None:
        self._app = create_app(address)
        self._options = address.transport_options(seconds=1)
        self._unverified = address.unverified
        self._changed = threading.Condition()
        self._owed = 0
        self._closed = False
        self._fault: str | None = None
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
        queued: int | None = self.with_client(lambda redis: redis.llen(QUEUE))
        return None if queued is None else queued + self._owed

    def is_listening(self, worker: str) -> bool:
        """Whether that worker takes messages from the broker that we send to."""
        return bool(self.with_client(lambda redis: redis.exists(broker.listening_key(worker))))

    def with_client(self, action: Callable[[Any], T]) -> T | None:
        """`action` on a Redis client of the broker, from any thread; None if the broker fails."""
        return self._attempt(lambda connection: action(broker.client_of(connection)))

    def fault(self) -> str | None:
        """Why the broker can carry no message, in words that follow "the broker is"; None if it can."""
        try:
            self._with_connection(broker.require_usable)
        except Exception as error:
            return broker.fault_of(error)
        return None

    def check_at_start(self) -> None:
        """Raise WrongBroker for a server that will never do. Any other fault may pass, and is only logged."""
        if self._unverified:
            logger.warning("the broker's certificate is not verified, so anyone could pose as the broker")
        try:
            self._with_connection(broker.require_usable)
        except broker.WrongBroker:
            raise
        except Exception as error:
            self._note(error)

    def close(self) -> None:
        """Send what is owed, if that is quick, and disconnect."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._sender.join(1)
        self._disconnect()

    def _send_for_ever(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._owed or self._closed)
                if not self._owed:
                    return
            sent = self._attempt(self._send)
            with self._changed:
                self._owed = self._owed - 1 if sent else 0

    def _send(self, connection: Any) -> bool:
        self._app.send_task(WORK_TASK, connection=connection, retry=False, ignore_result=True)
        if self._fault:  # Only a write shows this: a replica answers reads.
            logger.info("the broker takes messages again")
        self._fault = None
        return True

    def _attempt(self, action: Callable[[Any], T]) -> T | None:
        try:
            return self._with_connection(action)
        except Exception as error:  # kombu and redis raise many kinds; all mean the same here.
            self._note(error)
            return None

    def _with_connection(self, action: Callable[[Any], T]) -> T:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._app.connection_for_write(transport_options=self._options)
        try:
            result = action(connection)
        except Exception:
            broker.discard(connection)
            self._disconnect()  # The others lead to the same server, which may be the master no more.
            raise
        self._idle.append(connection)
        return result

    def _disconnect(self) -> None:
        with suppress(IndexError):
            while True:
                broker.discard(self._idle.pop())

    def _note(self, error: Exception) -> None:
        if (fault := broker.fault_of(error)) != self._fault:
            logger.warning("the broker is %s; jobs wait in the database", fault, extra={"cause": str(error)})
        self._fault = fault
