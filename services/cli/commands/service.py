"""Commands that run the service, whole or in parts."""

from __future__ import annotations

import socket
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from services.cli.flags import Data
from services.cli.views import terminal
from tripfold.display import counted
from tripfold.model.errors import InputError, TripfoldError

if TYPE_CHECKING:
    from tripfold.settings import Settings

SLOTS_HELP = "How many parts are solved at once, each in a process. Default: TRIPFOLD_SLOTS, or the cores."
NOT_READY = "no worker on this host is ready"


def up(
    data: Data = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Default: the last one, or 8000; if taken, any."),
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help=SLOTS_HELP)] = None,
) -> None:
    """Run the whole service on this machine, until Ctrl-C or `tripfold down`."""
    from services.local.control import shut_down
    from services.local.folder import DataFolder
    from services.local.supervisor import Supervisor
    from tripfold.settings import load_settings

    settings = load_settings()
    folder = DataFolder(settings)
    if (holder := folder.holder()) and holder.background:
        terminal.say("Taking over from the service in the background.")
        shut_down(folder)

    def ready(url: str) -> None:
        places = [
            ("Dashboard", f"{url}/  (`tripfold open` signs you in)"),
            ("API", f"{url}/docs"),
            ("Key", str(folder.key_file)),
            ("Log", str(folder.log_file)),
        ]
        terminal.tell(f"tripfold is up at {url}", "bold green")
        for label, place in places:
            terminal.out.print(terminal.text(f"  {label:<10}", "dim"), terminal.text(place), soft_wrap=True)
        terminal.say("Ctrl-C stops it; unfinished jobs go on at the next start.")

    Supervisor(settings, port=port, slots=workers).run(ready)
    terminal.say("Stopped.")


def down(data: Data = None) -> None:
    """Stop the local service. Jobs and plans are kept."""
    from services.local.control import shut_down
    from services.local.folder import DataFolder
    from tripfold.settings import load_settings

    settings = load_settings()
    folder = DataFolder(settings)
    if not shut_down(folder):
        terminal.tell(f"The service of {settings.data} is not running.")
        return
    terminal.tell(f"Stopped the service of {settings.data}.")
    if settings.database_url or folder.database_file.exists():
        _warn_of_unfinished_jobs(settings)


def _warn_of_unfinished_jobs(settings: Settings) -> None:
    from db.store import Store
    from db.upkeep.metrics import count_unfinished
    from services.local.storage import database_url

    with suppress(TripfoldError), closing(Store(database_url(settings))) as store:
        if unfinished := count_unfinished(store):
            terminal.warn(
                f"{counted(unfinished, 'unfinished job')} will wait until the service starts again."
            )


def serve(
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port.")] = 8000,
    fd: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Listen on this inherited socket instead.")
    ] = None,
    data: Data = None,
) -> None:
    """Run the API and the dashboard alone."""
    settings = _deployed()
    from services.api.server import run_server

    run_server(host, port, settings, fd=fd)


def worker(
    concurrency: Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help=SLOTS_HELP)] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check", metavar="", help="Only test that a worker on this host can take work; else exit 1."
        ),
    ] = False,
    data: Data = None,
) -> None:
    """Run a worker alone."""
    if check:
        _check_worker()
        return
    settings = _deployed()
    from workers.main import run_worker

    run_worker(settings, concurrency)


def _check_worker() -> None:
    """A slot reports while it can be given work. The servers are asked too, as its last report lingers."""
    from db.queue import slots
    from db.store import Store
    from db.upkeep import health, schema
    from services.local.folder import DataFolder
    from services.local.storage import database_url
    from tripfold.settings import load_settings

    settings = load_settings()
    if settings.database_url is None and not DataFolder(settings).database_file.exists():
        raise TripfoldError(f"{NOT_READY}: there is no store in {settings.data}")
    if settings.broker_url is not None:  # `up` keeps its embedded broker to itself.
        from workers.address import broker_address
        from workers.publisher import Publisher

        with closing(Publisher(broker_address(settings))) as publisher:
            if fault := publisher.fault():
                raise TripfoldError(f"{NOT_READY}: the broker is {fault}")
    with closing(Store(database_url(settings))) as store:
        schema.require_migrated(store)
        health.require_writable(store)
        if not slots.count_on_host(store, socket.gethostname()):
            raise TripfoldError(NOT_READY)
    terminal.tell("A worker on this host is ready.")


def _deployed() -> Settings:
    from services.local.storage import database_url
    from tripfold.settings import load_settings

    settings = load_settings()
    if settings.broker_url is None:
        raise InputError(
            "set TRIPFOLD_BROKER_URL (redis://HOST:6379/0) and TRIPFOLD_DATABASE_URL, "
            "or run the whole service on this machine with `tripfold up`"
        )
    return load_settings(database_url=database_url(settings))
