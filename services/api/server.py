"""Serves the application."""

import gc
import logging
import socket
from contextlib import suppress

import uvicorn
from fastapi import FastAPI

from db.errors import StoreUnavailable
from db.upkeep.schema import require_migrated
from services.api.app import create_app
from tripfold.client.errors import ServiceError
from tripfold.settings import Settings, load_settings
from workers.logs import configure_logging

logger = logging.getLogger("tripfold.api")


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        # Clients drop an idle connection after 5 s and proxies after 60; closing first would race them.
        options = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=2,
        )
        super().__init__(options)
        self._app = app

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.watcher.close()  # Long-polls answer now, instead of being cut off.
        await super().shutdown(sockets)


def run_server(host: str, port: int, settings: Settings | None = None, *, fd: int | None = None) -> None:
    """Serve until SIGTERM or SIGINT. `fd` is a socket that already listens, to use instead of binding one."""
    app = create_app(settings or load_settings())
    configure_logging()
    app.state.service.publisher.check_at_start()
    try:
        require_migrated(app.state.service.store)
    except StoreUnavailable as error:
        logger.warning("%s; requests get 503 until it is back", error)
    with _listen(host, port) if fd is None else socket.socket(fileno=fd) as listener:
        _allow_many_connections()
        # What was loaded at the start stays for good, so the collector need not stall requests to walk it.
        gc.freeze()
        address = listener.getsockname()
        logger.info("listening", extra={"host": address[0], "port": address[1]})
        with suppress(KeyboardInterrupt):
            _Server(app).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        bound = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        raise ServiceError(f"cannot listen on {host}:{port}: {getattr(error, 'strerror', error)}") from None
    # Opened anew, a socket knows that it is TCP; only then does asyncio turn off Nagle's 40 ms delay.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())


def _allow_many_connections() -> None:
    """Each long-poll takes a file descriptor, and the usual soft limit is 256 or 1,024."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 10_240 if hard == resource.RLIM_INFINITY else min(hard, 65_536)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
