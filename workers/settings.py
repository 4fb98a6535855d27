"""The settings that only workers read."""

from typing import Annotated, get_args

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from tripfold.cores import cores
from tripfold.model.errors import InputError
from tripfold.model.options import AlgorithmName
from tripfold.settings import PREFIX


class WorkerSettings(BaseSettings):
    """How many slots, when a silent one is given up, how often its task is tried, and what each loads."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    slots: int = Field(default_factory=cores, ge=1, le=1024)
    lease_seconds: float = Field(default=15, ge=1, le=3600)
    max_attempts: int = Field(default=5, ge=1)
    # Loaded before a slot takes work; any other is loaded for the first job that asks for it.
    preload: Annotated[tuple[AlgorithmName, ...], NoDecode] = get_args(AlgorithmName)

    @field_validator("preload", mode="before")
    @classmethod
    def _split(cls, names: object) -> object:
        return [name.strip() for name in names.split(",")] if isinstance(names, str) else names

    @property
    def beat_seconds(self) -> float:
        """The time between two heartbeats."""
        return min(1.0, self.lease_seconds / 5)


def load_worker_settings() -> WorkerSettings:
    """Read the environment. A bad value is named by its variable."""
    try:
        return WorkerSettings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg']}") from None
