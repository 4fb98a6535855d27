"""Commands for webhooks. They go through the service, as the owner of its key."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from services.cli.connect import connect
from services.cli.flags import AsJson, Data
from services.cli.views import terminal
from services.cli.views.terminal import text
from tripfold.display import short_time

if TYPE_CHECKING:
    from tripfold.client.webhooks import Delivery

app = typer.Typer(help="Announce finished jobs and runs to your own systems.", no_args_is_help=True)

Which = Annotated[str, typer.Argument(metavar="WEBHOOK", help="Its id from `webhooks list`, or a prefix.")]

_STYLES = {"pending": "yellow", "delivered": "green", "failed": "red"}


@app.command()
def add(
    url: Annotated[str, typer.Argument(metavar="URL", help="On a host in TRIPFOLD_WEBHOOK_HOSTS.")],
    event: Annotated[
        list[str] | None,
        typer.Option(metavar="TYPE", help="Such as job.failed or run.succeeded; repeat it. Default: all."),
    ] = None,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Make a webhook and print its signing secret. That cannot be read again."""
    from tripfold.client.webhooks import EVENT_TYPES

    with connect() as client:
        webhook = client.create_webhook(url, events=event or EVENT_TYPES)
    if as_json:
        terminal.print_json(webhook.model_dump_json())
    else:
        terminal.say(f"Made webhook {webhook.id}. Its receiver verifies deliveries with this secret:")
        print(webhook.secret)


@app.command("list")
def list_(as_json: AsJson = False, data: Data = None) -> None:
    """List the webhooks, without their secrets."""
    from tripfold.client.webhooks import EVENT_TYPES

    with connect() as client:
        found = client.webhooks()
    if as_json:
        terminal.print_json([webhook.model_dump(mode="json") for webhook in found])
    elif found:
        rows = (
            (
                each.id,
                each.url,
                "all" if set(each.events) == set(EVENT_TYPES) else ", ".join(each.events),
                text("disabled", "red") if each.disabled_at else text("active", "green"),
            )
            for each in found
        )
        terminal.show(terminal.table(["Id", "URL~", "Events~", "State"], rows))
    else:
        terminal.say("No webhooks yet: `tripfold webhooks add URL` makes one.")


@app.command()
def deliveries(
    webhook: Which,
    failed: Annotated[bool, typer.Option("--failed", metavar="", help="Only those given up.")] = False,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="How many of the newest.")] = 20,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """List what was sent to a webhook or is still to be, with how it went."""
    with connect() as client:
        found = client.deliveries(webhook, state="failed" if failed else None, limit=limit)
    if as_json:
        terminal.print_json([delivery.model_dump(mode="json") for delivery in found])
    elif found:
        rows = (
            (
                each.id,
                short_time(each.created_at),
                f"{each.type} {each.subject}",
                text(each.state, _STYLES[each.state]),
                str(len(each.attempts)),
                _outcome(each),
            )
            for each in found
        )
        terminal.show(terminal.table(["Id", "Made", "Event~", "State", ">Attempts", "Outcome~"], rows))
    else:
        terminal.say("No delivery has failed." if failed else "No deliveries yet.")


@app.command()
def retry(
    webhook: Which,
    delivery: Annotated[
        str | None, typer.Argument(metavar="[DELIVERY]", help="Its id. Default: all that failed.")
    ] = None,
    data: Data = None,
) -> None:
    """Send deliveries again."""
    with connect() as client:
        ids = [delivery] if delivery else [each.id for each in client.deliveries(webhook, state="failed")]
        for each in reversed(ids):
            terminal.tell(f"Delivery {client.redeliver(webhook, each).id} will be sent again.")
    if not ids:
        terminal.say("No delivery has failed.")


@app.command()
def remove(webhook: Which, data: Data = None) -> None:
    """Delete a webhook with its deliveries, those that are pending too."""
    with connect() as client:
        client.delete_webhook(webhook)
    terminal.tell(f"Removed webhook {webhook}")


def _outcome(delivery: Delivery) -> str:
    words = [last.error or f"it answered {last.status}" for last in delivery.attempts[-1:]]
    if delivery.next_attempt_at is not None:
        words.append(f"next at {short_time(delivery.next_attempt_at)}")
    return "; ".join(words)
