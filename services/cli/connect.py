"""Finds the service that a command talks to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from services.cli.views import terminal

if TYPE_CHECKING:
    from tripfold.client.client import Client

PATIENCE_SECONDS = 60
# Someone who only looks wants to hear soon that the service is away.
PATIENCE_TO_LOOK_SECONDS = 10


def connect(*, patient: bool = False, algorithm: str | None = None) -> Client:
    """A client of TRIPFOLD_URL, or else of the local service, which is started if need be."""
    from tripfold.client.client import Client
    from tripfold.settings import load_settings

    settings = load_settings()
    if settings.url is None:
        from services.local.control import ensure_running
        from services.local.folder import DataFolder

        ensure_running(DataFolder(settings), terminal.say, algorithm or "auto")
    return Client(
        patience=PATIENCE_SECONDS if patient else PATIENCE_TO_LOOK_SECONDS,
        on_retry=lambda cause: terminal.warn(f"{cause}; trying again."),
    )


def fetch_profile(name: str | None) -> dict[str, Any]:
    """Its settings. Without a name there are none, and no service is needed."""
    if name is None:
        return {}
    with connect(patient=True) as client:
        return client.profile(name).settings
