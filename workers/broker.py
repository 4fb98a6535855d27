"""Whether the broker can carry messages, and if it cannot, why."""

from contextlib import suppress
from typing import Any

from redis.exceptions import NoPermissionError

from tripfold.model.errors import InputError
from workers.address import NO_CLUSTER

# How long a worker counts as listening after it last said so.
LISTENING_SECONDS = 6

_PROBE = "tripfold:probe"
_A_SENTINEL = (
    "the broker URL names a Sentinel; write it as redis+sentinel://HOST:PORT,HOST:PORT/MASTER, "
    "or rediss+sentinel:// with TLS"
)
# By words of the error: kombu and Sentinel's client both wrap errors, and keep only their text.
_FAULTS = {
    "certificate verify failed": (
        "not trusted: its certificate is expired, for another host, or from an unknown authority "
        "(TRIPFOLD_BROKER_CA_FILE names a private one)"
    ),
    "authenticationerror": "refusing the password of its sentinels (TRIPFOLD_SENTINEL_PASSWORD)",
    "authenticat": "refusing the password",
    "invalid username-password": "refusing the password",
    "read only replica": "read-only",
    "is now a slave": "read-only",
    "db index is out of range": "without a database of that number, or in Cluster mode, which is unsupported",
    "maxmemory": "out of memory",
    "no master found": "down: no sentinel that answers knows a master of that name",
}


class WrongBroker(InputError):
    """The server at the broker's URL is of a kind that will never do."""


def require_usable(connection: Any) -> None:
    """Connect and write. A replica answers pings and reads, and carries no message."""
    try:
        redis = client_of(connection)
        _require_standalone(redis)
        redis.set(_PROBE, 1, ex=LISTENING_SECONDS)
    except Exception as error:
        if "not allowed in cluster mode" in str(error):  # It refuses any database but 0.
            raise WrongBroker(NO_CLUSTER) from None
        raise


def _require_standalone(redis: Any) -> None:
    with suppress(NoPermissionError):  # An ACL may forbid INFO.
        about = redis.info("server")
        mode = about.get("redis_mode") or about.get("server_mode")  # The second is Valkey's word.
        if mode in ("cluster", "sentinel"):
            raise WrongBroker(NO_CLUSTER if mode == "cluster" else _A_SENTINEL)


def client_of(connection: Any) -> Any:
    """A Redis client on a kombu connection, apart from the one that may be waiting for a message."""
    with connection.default_channel.conn_or_acquire() as redis:
        return redis


def listening_key(worker: str) -> str:
    """It exists for as long as that worker takes messages from this broker."""
    return f"tripfold:listening:{worker}"


def fault_of(error: Exception) -> str:
    """Words to follow "the broker is". They name no address, as anyone may ask for readiness."""
    if isinstance(error, WrongBroker):
        return f"unusable: {error}"
    text = str(error).lower()
    return next((fault for words, fault in _FAULTS.items() if words in text), "down")


def discard(connection: Any) -> None:
    """Close a kombu connection, in whatever state it is."""
    with suppress(Exception):
        connection.release()
