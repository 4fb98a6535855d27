"""Celery's consumer, made to ride out a failover and to show that it listens."""

import logging
import time
from typing import Any

from celery.worker.consumer import Consumer
from redis.exceptions import ReadOnlyError, ResponseError

from workers import broker

_PAUSE_SECONDS = 0.5
_PULSE_SECONDS = 1

logger = logging.getLogger(__name__)


class SteadyConsumer(Consumer):  # type: ignore[misc]
    """Runs in the main thread of a worker's main process, and hands each message to a free slot."""

    def connection_for_read(self, heartbeat: float | None = None) -> Any:
        """Wait for a broker that takes writes. Celery would take a replica, and pause for up to 30 s."""
        logged = None
        while True:
            connection = self.app.connection_for_read(heartbeat=heartbeat)
            try:
                broker.require_usable(connection)
                break
            except broker.WrongBroker:
                raise
            except Exception as error:  # kombu and redis raise many kinds.
                broker.discard(connection)
                if (fault := broker.fault_of(error)) != logged:
                    logger.warning("waiting for the broker, which is %s", fault, extra={"cause": str(error)})
                logged = fault
            time.sleep(_PAUSE_SECONDS)
        logger.info("listening to the broker")
        return connection

    def on_ready(self) -> None:
        """Called each time that it begins to consume."""
        super().on_ready()
        self._pulse()

    def register_with_event_loop(self, hub: Any) -> None:
        super().register_with_event_loop(hub)
        hub.call_repeatedly(_PULSE_SECONDS, self._pulse)  # Celery cancels it when the connection ends.

    def _pulse(self) -> None:
        """Sent by the loop that takes messages, so that it stops whenever that does.

        It is also how a worker whose slots are all busy learns that its master is frozen or demoted.
        """
        key = broker.listening_key(self.hostname.partition("@")[2])  # Celery puts "celery@" before it.
        try:
            broker.client_of(self.connection).set(key, 1, ex=broker.LISTENING_SECONDS)
        except ReadOnlyError as error:
            raise ConnectionError(str(error)) from error  # Only this kind makes the loop connect anew.
        except ResponseError:
            pass  # A full Redis still gives out the messages that it has. The slots report the silence.
