"""Saving, reading and deleting an owner's profiles."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from db import profiles
from db.store import Store
from services.usecases.forms import Attachment, Form, is_heavy, take
from services.usecases.limits import bad_text, read_limits
from services.usecases.requests import parsed
from services.usecases.setups import Setup
from tripfold.client.profiles import Profile, check_name
from tripfold.files.fleets import fleet_rows
from tripfold.files.formats.sources import Source
from tripfold.files.options import ReadOptions
from tripfold.files.profiles import OF_ONE_FILE, ProfileSettings, Settings, changeover_records, with_profile
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.schema import validated

if TYPE_CHECKING:
    from services.usecases.service import Service

FILES = ("fleet", "changeovers")
# Every submission with it reads it, and a list has all. This holds a fleet of several thousand rows.
MOST_BYTES = 1_000_000
# So that a profile as it was read, or the form of an upload, can be saved as it is.
_PASSED_OVER = ("name", "updated_at", "at_once")


def save_profile(service: "Service", owner: str, name: str, source: Attachment | Form) -> Profile:
    """Store the ProfileSettings of a body or a form. Its `profile` gives what it leaves out."""
    return service.heavy(_store, owner, check_name(name), source, large=is_heavy(source))


def get_profile(service: "Service", owner: str, name: str) -> Profile:
    return profiles.get_profile(service.store, owner, name)


def list_profiles(service: "Service", owner: str) -> list[Profile]:
    return profiles.list_profiles(service.store, owner)


def delete_profile(service: "Service", owner: str, name: str) -> None:
    profiles.delete_profile(service.store, owner, name)


def _store(store: Store, limits: Limits, owner: str, name: str, source: Attachment | Form) -> Profile:
    if isinstance(source, Form):
        given = _settings(_from_form(store, owner, source, limits))
    else:
        with parsed(source.read(), limits) as data:
            assert isinstance(data, dict)
            given = _settings(_from_json(store, owner, data, limits))
    stored = given.model_dump(exclude_unset=True)
    if faults := list(bad_text(list(_texts(stored)), "the profile", limits))[:1]:
        raise InputError(faults)
    try:
        size = len(json.dumps(stored, allow_nan=False))
    except ValueError:
        raise InputError(Fault("has a number that is not finite", field="the profile")) from None
    if size > MOST_BYTES:
        raise InputError(f"the profile takes {size:,} bytes, and the limit is {MOST_BYTES:,}")
    return profiles.save_profile(store, owner, name, given.checked(read_limits(limits)))


def _settings(values: dict[str, Any]) -> ProfileSettings:
    values = {name: value for name, value in values.items() if name not in _PASSED_OVER}
    if isinstance(options := values.get("options") or {}, dict):  # Each may also stand by its own name.
        values["options"] = options | take(values, Options) or None
    return validated(ProfileSettings, values)


def _from_form(store: Store, owner: str, form: Form, limits: Limits) -> dict[str, Any]:
    typed = {
        name: texts[0] for name in FILES if (texts := form.fields.get(name)) and texts[0].startswith("[")
    }
    form = Form({name: texts for name, texts in form.fields.items() if name not in typed}, form.files)
    values = {k: v for k, v in form.values((*FILES, "packages", "matrix")).items() if k not in OF_ONE_FILE}
    base = Setup.of(store, owner, values.pop("profile", None)).settings
    fleet, changeovers = (form.file(name) or _json_rows(name, typed.get(name)) for name in FILES)
    return _built_on(base, values, fleet, changeovers, limits)


def _from_json(store: Store, owner: str, values: dict[str, Any], limits: Limits) -> dict[str, Any]:
    name = values.pop("profile", None)
    if name is None:
        return values
    base, values = (
        Setup.of(store, owner, str(name)).settings,
        _settings(values).model_dump(exclude_unset=True),
    )
    changeovers = {"changeovers": values.pop("changeovers")} if "changeovers" in values else None
    return _built_on(base, values, values.pop("fleet", None), changeovers, limits)


def _built_on(
    base: Settings, values: dict[str, Any], fleet: Source | None, changeovers: Source | None, limits: Limits
) -> dict[str, Any]:
    """The settings that a submission with the profile `base` would go by, with its files read."""
    if "vehicles" in values and fleet is None:
        fleet = {"vehicles": values.pop("vehicles")}
    given = validated(ReadOptions, take(values, ReadOptions))
    options, fleet, changeovers, _ = with_profile(base, given, fleet, changeovers)
    own = ("split_by", "priority", "start_at", "finish_by", "timezone")
    settings = {name: base[name] for name in own if name in base} | options.model_dump(exclude_unset=True)
    if isinstance(fleet, list):
        settings["fleet"] = fleet
    elif fleet is not None:
        rows = fleet_rows(fleet, options, (settings | values).get("split_by"), read_limits(limits))
        settings.pop("fleet_sheet", None)
        settings["fleet" if isinstance(rows, list) else "vehicles"] = list(rows)
        ids = [] if isinstance(rows, list) else [vehicle.id for vehicle in rows]
        if columns := {id: cells for id, cells in base.get("vehicle_columns", {}).items() if id in ids}:
            settings["vehicle_columns"] = columns
    if changeovers is not None:
        settings["changeovers"] = changeover_records(changeovers, options, read_limits(limits))
    return settings | values | {"options": base.get("options", {}) | values.get("options", {})}


def _json_rows(field: str, text: str | None) -> list[Any] | None:
    try:
        return None if text is None else list(json.loads(text))
    except (ValueError, RecursionError):
        raise InputError(Fault("should be a file, or its rows as a JSON list", field=field)) from None


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            yield from _texts(each)
