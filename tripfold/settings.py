"""Settings, read from TRIPFOLD_* environment variables."""

from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from tripfold.model.errors import InputError
from tripfold.model.limits import Limits

PREFIX = "TRIPFOLD_"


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
