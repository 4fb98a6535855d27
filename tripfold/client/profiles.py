"""Profiles, as the service reports them, and the client's calls for them."""

import json
import os
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict

from tripfold.client.bodies import File, body_of
from tripfold.client.calls import Calls
from tripfold.model.errors import Fault, InputError

LONGEST_NAME = 100


class Profile(BaseModel):
    """A saved set-up. Each setting that it was given is an attribute."""

    model_config = ConfigDict(frozen=True, extra="allow")

    name: str
    updated_at: datetime

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


def check_name(name: str) -> str:
    """A name is one part of a path."""
    if not name.strip(". ") or name != name.strip() or "/" in name or not name.isprintable():
        cause = "should be printable text without a slash, or a space at either end"
        raise InputError(Fault(cause, field="the profile's name"))
    if len(name) > LONGEST_NAME:
        raise InputError(Fault(f"is longer than {LONGEST_NAME} characters", field="the profile's name"))
    return name


class ProfileCalls(Calls):
    """The part of `Client` that is about profiles."""

    def save_profile(
        self,
        name: str,
        *,
        fleet: File | Iterable[Mapping[str, Any]] | None = None,
        changeovers: File | Iterable[Mapping[str, Any]] | None = None,
        **settings: Any,
    ) -> Profile:
        """Save a set-up, in place of any with this name. `fleet` and `changeovers` are files or rows.

        With the setting `profile`, what is not given is taken from that profile, which may be this one.
        """
        files: dict[str, File] = {}
        for field, given in (("fleet", fleet), ("changeovers", changeovers)):
            if isinstance(given, str | os.PathLike | bytes):
                files[field] = given
            elif given is not None:
                settings[field] = list(given)
        body = body_of(settings, **files)
        headers = {"Content-Type": body.media_type}
        answer = self._connection.send("PUT", _path(name), body=body.content, headers=headers)
        return Profile.model_validate_json(answer.content)

    def profile(self, name: str) -> Profile:
        return Profile.model_validate_json(self._get(_path(name)))

    def profiles(self) -> list[Profile]:
        """The owner's profiles, by name."""
        return [Profile.model_validate(each) for each in json.loads(self._get("/v1/profiles"))["items"]]

    def delete_profile(self, name: str) -> None:
        self._connection.send("DELETE", _path(name), once_done=404)


def _path(name: str) -> str:
    return f"/v1/profiles/{quote(check_name(name), safe='')}"
