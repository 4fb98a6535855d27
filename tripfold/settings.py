"""Settings, read from TRIPFOLD_* environment variables."""

from pathlib import Path
from typing import Annotated, Any

from platformdirs import user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tripfold.model.errors import InputError
from tripfold.model.limits import Limits

PREFIX = "TRIPFOLD_"

_Pause = Annotated[float, Field(ge=0, le=7 * 86_400)]
# Soon, for a receiver that only restarts; then for long enough to outlast a weekend.
_RETRY_SECONDS = (5, 30, 120, 600, 1800, 3600, 4 * 3600, 10 * 3600, 24 * 3600, 36 * 3600)


class Settings(BaseSettings, Limits):
    """Where the service and its stores are, and its limits. What may hold a secret is left out of `repr`."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True)

    url: str | None = Field(default=None, repr=False)
    api_key: str | None = Field(default=None, repr=False)
    data: Path = Field(default_factory=lambda: user_data_path("tripfold", appauthor=False))
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    broker_ca_file: Path | None = None
    broker_verify: bool = True
    sentinel_username: str | None = None
    sentinel_password: str | None = Field(default=None, repr=False)
    osrm_url: str | None = Field(default=None, repr=False)
    webhook_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    webhook_timeout_seconds: float = Field(default=15, ge=0.1, le=300)
    webhook_retry_seconds: Annotated[tuple[_Pause, ...], NoDecode] = _RETRY_SECONDS

    @field_validator("webhook_hosts", "webhook_retry_seconds", mode="before")
    @classmethod
    def _split(cls, listed: object) -> object:
        return listed.replace(",", " ").split() if isinstance(listed, str) else listed

    @field_validator("data", "broker_ca_file")
    @classmethod
    def _absolute(cls, path: Path | None) -> Path | None:
        # Child processes may run in another folder.
        return path and path.expanduser().absolute()

    def for_children(self) -> dict[str, str]:
        """The variables that lead a child process to the same servers, from any folder."""
        return {
            f"{PREFIX}{name.upper()}": str(value)
            for name, value in self
            if name.startswith(("data", "broker_", "sentinel_", "osrm_")) and value is not None
        }

    @property
    def key_file(self) -> Path:
        """Where the local service keeps its API key."""
        return self.data / "key"

    @property
    def url_file(self) -> Path:
        """Where the local service writes its address while it runs."""
        return self.data / "url"


def load_settings(**overrides: Any) -> Settings:
    """Read the environment; `overrides` that are not None win. A bad value is named by its variable."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        faults = [f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors()]
        raise InputError("; ".join(faults)) from None
