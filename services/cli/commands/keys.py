"""Commands for API keys. They work on the database, so the first key needs no key."""

from __future__ import annotations

from dataclasses import asdict
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from services.cli.commands.store import open_store
from services.cli.flags import AsJson, Data
from services.cli.moments import parse_duration
from services.cli.views import terminal
from services.cli.views.terminal import text
from tripfold.display import local_time, short_time

if TYPE_CHECKING:
    from rich.text import Text

    from db.access.keys import Key
    from db.store import Store

app = typer.Typer(help="Create, list, rotate and revoke API keys.", no_args_is_help=True)

Which = Annotated[str, typer.Argument(metavar="NAME", help="The key's name, or its id from `keys list`.")]


@app.command()
def create(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Who or what will use it.")],
    owner: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Keys of one owner see the same jobs. Default: the name."),
    ] = None,
    data: Data = None,
) -> None:
    """Make a key and print it. It cannot be read again."""
    from db.access import keys

    with open_store() as store:
        print(keys.create_key(store, name, owner))


@app.command("list")
def list_(as_json: AsJson = False, data: Data = None) -> None:
    """List the keys, without their secrets."""
    from db.access import keys

    with open_store() as store:
        found = keys.list_keys(store)
    if as_json:
        terminal.print_json([asdict(key) for key in found])
    elif found:
        rows = ((key.id, key.name, key.owner, short_time(key.created_at), _state(key)) for key in found)
        terminal.show(terminal.table(["Id", "Name~", "Owner~", "Created", "State~"], rows))
    else:
        terminal.say("No keys yet: `tripfold keys create NAME` makes one.")


@app.command()
def rotate(
    name: Which,
    grace: Annotated[
        str, typer.Option(metavar="TIME", help="How long the old key still works: 1h, 7d.")
    ] = "0s",
    data: Data = None,
) -> None:
    """Replace a key and print the new one. Its owner keeps the jobs."""
    from db.access import keys
    from services.local.folder import read_text, write_private
    from tripfold.settings import load_settings

    seconds = parse_duration(grace, "--grace").total_seconds()
    key_file = load_settings().key_file
    with open_store() as store:
        local = keys.check_key(store, read_text(key_file))
        secret = keys.rotate_key(store, name, seconds)
        if local is not None and local not in keys.list_keys(store):
            write_private(key_file, secret + "\n")
            terminal.say(f"Wrote the new key to {key_file}")
    print(secret)


@app.command()
def revoke(name: Which, data: Data = None) -> None:
    """End a key now, and the dashboard sessions that it opened."""
    from db.access import keys

    with open_store() as store:
        key = keys.revoke_key(store, name)
        _keep_local_key(store)
    terminal.tell(f"Revoked key {key.id} ({key.name})")


def _keep_local_key(store: Store) -> None:
    """Without a key in the data folder, no command could reach the running service."""
    from services.local.folder import DataFolder
    from services.local.storage import ensure_local_key
    from tripfold.settings import load_settings

    folder = DataFolder(load_settings())
    if folder.url():
        ensure_local_key(store, folder)


def _state(key: Key) -> Text:
    if key.revoked_at is not None:
        return text("revoked", "red")
    if key.expires_at is None:
        return text("active", "green")
    if key.expires_at <= datetime.now(UTC):
        return text("replaced", "dim")
    return text(f"until {local_time(key.expires_at)}", "yellow")
