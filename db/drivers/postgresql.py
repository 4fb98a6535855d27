"""Connections to PostgreSQL: to one server, to whichever of several takes writes, or through a pooler.

Behind PgBouncer in transaction mode, each transaction may run in another session. So nothing here or in
any statement relies on a session: settings are `SET LOCAL`, and locks end with their transaction.
"""

import re
import select as polling
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from sqlalchemy import URL, Engine, create_engine, event, exc, make_url
from sqlalchemy.engine import ExceptionContext

# A process frozen inside a transaction must not keep a job's row locked.
BEGIN = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '15s'"

_DEFAULTS = {
    # Without these three, a vanished server would hold a thread for a quarter of an hour.
    "connect_timeout": "3",
    "keepalives_idle": "10",
    "tcp_user_timeout": "15000",
    "client_encoding": "utf8",
}
_HOST_LIST = re.compile(r"(?P<before>[^/]*//(?:[^/]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<after>[/?].*)?")
_HOST = re.compile(r"\[?(?P<name>.*?)\]?(?::(?P<port>\d+))?")
_END_READ_ONLY_SESSION = (
    "SELECT pg_terminate_backend(pg_backend_pid()) WHERE current_setting('transaction_read_only') = 'on'"
)


def parse_url(text: str) -> URL:
    """Also takes libpq's list of servers, `HOST:PORT,HOST:PORT`, which SQLAlchemy does not."""
    if not (listed := _HOST_LIST.fullmatch(text)):
        return make_url(text)
    hosts = [host for each in listed["hosts"].split(",") if (host := _HOST.fullmatch(each))]
    return make_url(listed["before"] + (listed["after"] or "")).update_query_dict(
        {
            "host": ",".join(unquote(host["name"]) for host in hosts),
            "port": ",".join(host["port"] or "5432" for host in hosts),
        }
    )


def open_engine(url: URL, **options: Any) -> Engine:
    defaults = dict(_DEFAULTS)
    if "," in ",".join(url.normalized_query.get("host", ())):
        defaults["target_session_attrs"] = "read-write"  # Or the first that answers may be a standby.
    url = url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})
    engine = create_engine(url, pool_use_lifo=True, max_overflow=8, **options)
    event.listen(engine, "connect", _prepare, insert=True)
    event.listen(engine, "checkout", _require_quiet)
    event.listen(engine, "handle_error", _leave_if_read_only)
    return engine


def is_read_only(error: BaseException | None) -> bool:
    return getattr(error, "sqlstate", None) == "25006"


def _prepare(connection: Any, _: object) -> None:
    # The time zone is one of the few settings that a pooler carries from session to session.
    cursor = connection.execute("SELECT pg_backend_pid(), set_config('TimeZone', 'UTC', false)")
    # A pooler greets its clients with a process id of its own making.
    if cursor.fetchone()[0] != connection.info.backend_pid:
        connection.prepare_threshold = None  # A prepared statement lives in one session.
    connection.commit()


def _require_quiet(connection: Any, *_: object) -> None:
    """An idle connection with something to read was closed by the server. This costs no round trip."""
    poller = polling.poll()
    poller.register(connection.fileno(), polling.POLLIN)
    if poller.poll(0):
        raise exc.InvalidatePoolError


def _leave_if_read_only(context: ExceptionContext) -> None:
    """A session can stay read-only for good: it began so, or its server is no longer the primary."""
    if context.connection is None or not is_read_only(context.original_exception):
        return
    context.is_disconnect = True  # This replaces every connection of the pool.
    connection: Any = context.connection.connection.dbapi_connection
    if connection.prepare_threshold is None:
        # A pooler would keep the session when we leave, and hand it to us again.
        with suppress(context.dialect.loaded_dbapi.Error):
            connection.rollback()
            connection.execute(_END_READ_ONLY_SESSION)
