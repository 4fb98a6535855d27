"""A profile as the form's controls. The form sends all of it back, so what is shown is what is used."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from services.dashboard.views.fleet_editor import SIZE, WEIGHT, FleetTable
from services.dashboard.views.review import SAVED_CHANGEOVERS
from tripfold import files
from tripfold.display import counted, exact
from tripfold.display.text import listed
from tripfold.files.options import KEYED
from tripfold.model.schema import DEFAULT_DETOUR, DEFAULT_SPEED, Vehicle

_ONE_VEHICLE = {"count": "Count", "size": SIZE, "weight": WEIGHT, "max_packages": "Max packages"}
_NOT_CONTROLS = {"fleet", "vehicles", "vehicle_columns", "limits", "timezone", *_ONE_VEHICLE}
_KEYED_WORDS = {"columns": "{} is in the column {}", "units": "{} is in {}", "read_as": "{} is read as {}"}
_WORDS = {"split_by": "A plan for each {}", "decimal": "The decimal mark is a {}", "depot": "Routes from {}"}


class Setting(NamedTuple):
    """It gives `control` this value. Without such a control it is listed in `words`, and sent as `option`."""

    control: str
    value: str
    option: str
    text: str
    words: str


@dataclass(frozen=True)
class ProfileForm:
    """With no `name` it is the empty form."""

    name: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    usual_speed, usual_detour = DEFAULT_SPEED, DEFAULT_DETOUR

    @property
    def timezone(self) -> str:
        return self.settings.get("timezone") or ""

    @cached_property
    def fleet(self) -> FleetTable:
        """However the profile gives its vehicles."""
        given = self.settings
        if given.get("fleet"):
            return FleetTable(
                [{header: _text(cell) for header, cell in row.items()} for row in given["fleet"]]
            )
        if given.get("vehicles"):
            vehicles = map(Vehicle.model_validate, given["vehicles"])
            return FleetTable.of_vehicles(vehicles, given.get("vehicle_columns", {}))
        cells = {header: given[name] for name, header in _ONE_VEHICLE.items() if given.get(name) is not None}
        if cells := cells | given.get("limits", {}):
            return FleetTable([{"Name": "vehicle"} | {header: _text(cell) for header, cell in cells.items()}])
        return FleetTable.new()

    @property
    def has_fleet(self) -> bool:
        return self.fleet != FleetTable.new()

    @property
    def fleet_words(self) -> str:
        """By the cells of its first column, which nearly always names them."""
        names = dict.fromkeys(next(iter(row.values()), "") for row in self.fleet.rows)
        return f"{counted(len(self.fleet.rows), 'row')} of vehicles: {listed(list(names), 5)}"

    @property
    def for_script(self) -> list[dict[str, str]]:
        return [setting._asdict() for setting in self._settings()]

    @property
    def summary(self) -> list[str]:
        given = self.settings
        lines = [self.fleet_words if self.has_fleet else "No vehicles"]
        lines += [_WORDS[name].format(given[name]) for name in ("depot", "split_by") if given.get(name)]
        lines += ["Routes from the vehicles' depot"] if given.get("routes") else []
        if answers := sum("." in setting.control for setting in self._settings()):
            lines.append(f"{counted(answers, 'answer')} about columns")
        times = (("start_at", "starts at"), ("finish_by", "is ready by"))
        if night := [f"{words} {given[name]}" for name, words in times if given.get(name)]:
            lines.append(f"Planning {' and '.join(night)}" + (self.timezone and f" ({self.timezone})"))
        return lines

    def _settings(self) -> Iterator[Setting]:
        flat = {name: value for name, value in self.settings.items() if name not in _NOT_CONTROLS}
        for name, value in (flat.pop("options", {}) | flat).items():
            if name == "changeovers":
                words = f"{counted(len(value), 'changeover')} from a file"
                yield Setting(name, "", SAVED_CHANGEOVERS, json.dumps(value), words)
            elif name.endswith("ignore"):
                for header in value:
                    words = (
                        f"The {'vehicles' if name != 'ignore' else 'orders'}' column {header} does not matter"
                    )
                    yield Setting(f"{name}.{header}", "yes", name, f"{header}=yes", words)
            elif name in KEYED:
                yield from (_keyed(name, key, each) for key, each in value.items())
            elif text := _text(value):
                words = _WORDS.get(name, name.replace("_", " ").capitalize() + ": {}")
                yield Setting(name, text, name, text, words.format(text))


def _keyed(option: str, key: str, value: str) -> Setting:
    kind, of_fleet = option.removeprefix("fleet_"), option.startswith("fleet_")
    label = (files.VEHICLE_FIELDS if of_fleet else files.PACKAGE_FIELDS).get(key, key.removeprefix("load."))
    label = f"The vehicles' {label.lower()}" if of_fleet else label
    words = _KEYED_WORDS[kind].format(label, value) if value else f"{label} is in no column"
    return Setting(f"{option}.{key}", value, option, f"{key}={value}", words)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else exact(value) if isinstance(value, float) else str(value)
