"""Commands for profiles: a fleet, a way of reading, options and night times, saved under a name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from services.cli import inputs
from services.cli.connect import connect
from services.cli.flag_groups import with_flag_groups
from services.cli.flags import AsJson, Data, Priority, SolverFlags, SplitBy, TableFlags, VehicleFlags, timing
from services.cli.moments import local_zone
from services.cli.views import terminal
from tripfold.display import counted, exact, short_time
from tripfold.model.errors import InputError

app = typer.Typer(help="Save a fleet and its settings, to plan with --profile NAME.", no_args_is_help=True)

Which = Annotated[str, typer.Argument(metavar="NAME", help="The profile's name.")]

OF_ONE_FILE = {"day": "--day", "rows": "--row", "matrix": "--matrix"}
TABLES = ("fleet", "vehicles", "changeovers")


@app.command()
@with_flag_groups
def save(
    name: Which,
    vehicles: VehicleFlags,
    solver: SolverFlags,
    table: TableFlags,
    split_by: SplitBy = None,
    start_at: Annotated[str | None, timing("Each submission starts at the next such time.", "HH:MM")] = None,
    finish_by: Annotated[str | None, timing("And ends by the next such time after that.", "HH:MM")] = None,
    timezone: Annotated[str | None, timing("Of those times. Default: this machine's.", "AREA/CITY")] = None,
    priority: Priority = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Keep what no flag gives from this one, or from itself."),
    ] = None,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Save these flags, and the fleet's table, as a profile. It replaces one of that name."""
    settings = inputs.given(vehicles, table)
    if daily := [flag for field, flag in OF_ONE_FILE.items() if field in settings]:
        raise InputError(f"{daily[0]} belongs to one day's file; give it when you submit")
    if start_at or finish_by:
        timezone = timezone or local_zone()
    terms = {"split_by": split_by, "priority": priority, "options": solver.options() or None}
    terms |= {"start_at": start_at, "finish_by": finish_by, "timezone": timezone, "profile": profile}
    settings |= {field: value for field, value in terms.items() if value is not None}
    if not settings:
        raise InputError("there is nothing to save: give --fleet FILE, or any other flags of `submit`")
    with connect(patient=True) as client:
        saved = client.save_profile(name, **settings)
    if as_json:
        terminal.print_json(saved.model_dump_json())
    else:
        terminal.tell(f"Saved profile {saved.name}: {_summary(saved.settings)}")


@app.command("list")
def list_(as_json: AsJson = False, data: Data = None) -> None:
    """List the profiles."""
    with connect() as client:
        found = client.profiles()
    if as_json:
        terminal.print_json([profile.model_dump(mode="json") for profile in found])
    elif found:
        rows = ((each.name, _summary(each.settings), short_time(each.updated_at)) for each in found)
        terminal.show(terminal.table(["Profile~", "Holds~", "Saved"], rows))
    else:
        terminal.say("No profiles yet: `tripfold profiles save NAME --fleet FILE` makes one.")


@app.command()
def show(name: Which, as_json: AsJson = False, data: Data = None) -> None:
    """Show a profile's fleet and settings."""
    with connect() as client:
        profile = client.profile(name)
    if as_json:
        terminal.print_json(profile.model_dump_json())
        return
    settings = profile.settings
    facts = [("Profile", profile.name), ("Saved", short_time(profile.updated_at)), *_settings(settings)]
    terminal.show(
        terminal.facts(facts), *(_table(settings[field]) for field in TABLES if settings.get(field))
    )


@app.command()
def delete(name: Which, data: Data = None) -> None:
    """Delete a profile. Jobs that were made with it stay."""
    with connect() as client:
        client.delete_profile(name)
    terminal.tell(f"Deleted profile {name}")


def _summary(settings: Mapping[str, Any]) -> str:
    fleet = settings.get("fleet") or settings.get("vehicles")
    words = [f"a fleet of {counted(len(fleet), 'row')}"] if fleet else []
    words += [f"{label.lower()} {value}" for label, value in _settings(settings)]
    return "; ".join(words)


def _settings(settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for field, value in {**settings, **settings.get("options", {})}.items():
        if field not in (*TABLES, "options") and value not in (None, [], {}):
            yield field.replace("_", " ").capitalize(), _words(value)


def _words(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={_words(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else exact(value) if isinstance(value, float) else str(value)


def _table(rows: list[dict[str, Any]]) -> terminal.Block:
    headers = list(dict.fromkeys(header for row in rows for header in row))
    cells = ([_words(row.get(header)) for header in headers] for row in rows)
    return terminal.table([f"{header}~" for header in headers], cells)
