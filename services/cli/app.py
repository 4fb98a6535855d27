"""The list of commands, and what becomes of their errors."""

import sys
from typing import Annotated

import typer

import tripfold
from services.cli import out_of_memory
from services.cli.commands import (
    assessing,
    jobs,
    keys,
    profiles,
    revising,
    service,
    solving,
    store,
    submitting,
    webhooks,
    what_if,
)
from services.cli.exits import exit_code_of
from services.cli.flag_groups import with_flag_groups
from services.cli.views import terminal
from tripfold.model.errors import TripfoldError

COMMANDS = {
    "Plan here": (solving.solve, assessing.check, assessing.compare),
    "Plan through the queue": (
        submitting.submit,
        jobs.jobs,
        jobs.runs,
        jobs.status,
        jobs.result,
        jobs.stop,
        jobs.cancel,
        jobs.retry,
        jobs.delete,
        jobs.open_,
    ),
    "Run the day": (revising.replan, revising.edit, revising.revisions, what_if.what_if),
    "Run the service": (service.up, service.down, service.serve, service.worker, solving.compile_),
    "Look after the store": (store.migrate, store.purge, store.backup, store.restore),
}

app = typer.Typer(
    name="tripfold",
    help="Groups packages into vehicle trips of least total time or cost, with a proved bound.",
    epilog="Exit codes: 0 done, 1 the job or the service failed, 2 bad input, 3 packages left unassigned.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for panel, commands in COMMANDS.items():
    for command in commands:
        name = command.__name__.rstrip("_").replace("_", "-")
        app.command(name, rich_help_panel=panel)(with_flag_groups(command))
app.add_typer(profiles.app, name="profiles", rich_help_panel="Run the day")
app.add_typer(webhooks.app, name="webhooks", rich_help_panel="Run the service")
app.add_typer(keys.app, name="keys", rich_help_panel="Look after the store")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tripfold {tripfold.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    terminal.survive_any_encoding()
    terminal.warned.clear()


def run() -> None:
    try:
        app(prog_name="tripfold")
    except (TripfoldError, OSError) as error:
        if isinstance(error, OSError) and out_of_memory.explain(error):
            raise
        terminal.report(error)
        sys.exit(exit_code_of(error))
