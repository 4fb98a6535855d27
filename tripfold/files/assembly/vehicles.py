"""Vehicles that come from no table: the one that the options describe, or those of a JSON document."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tripfold.display.text import quoted
from tripfold.files.cells.amounts import parse_amount
from tripfold.files.options import ReadOptions
from tripfold.files.report import Notes, Question
from tripfold.files.vocabulary.fields import VEHICLE, load_field
from tripfold.files.vocabulary.matching import Field
from tripfold.model.errors import InputError
from tripfold.model.numbers import MAX_VALUE, denoised
from tripfold.model.schema import Vehicle, validated


def one_vehicle(options: ReadOptions, notes: Notes) -> list[Vehicle]:
    """The vehicle that --size, --weight, --max-packages and --limit describe; none if they are not given."""
    fields: dict[str, object] = {
        name: option_amount(name, given, VEHICLE[name], options, notes)
        for name in ("size", "weight")
        if (given := getattr(options, name)) is not None
    }
    limits = {n: option_amount("limit", v, load_field(n), options, notes) for n, v in options.limits.items()}
    if not fields and not limits and options.max_packages is None:
        return []
    fields |= {"id": "vehicle", "max_packages": options.max_packages, "count": options.count}
    return [validated(Vehicle, fields | {"limits": limits or None})]


def option_amount(flag: str, given: float | str, field: Field, options: ReadOptions, notes: Notes) -> float:
    """An option's number, which may have a unit."""
    value = given
    if isinstance(value, str):
        amount = parse_amount(value, field.dimension)
        thousands = amount.doubtful and "," in value
        if thousands and not options.decimal:
            cause = f"could be {amount.value:g} or {amount.value * 1000:.0f}; write one of these"
            notes.refuse_option(flag, f"{quoted(value)} {cause}")
        value = amount.value * (1000 if thousands and options.decimal == "point" else 1)
        value *= amount.unit.factor if amount.unit else 1
    if not 0 <= value <= MAX_VALUE:
        units = f", with or without a unit ({', '.join(field.unit_choices)})" if field.unit_choices else ""
        notes.refuse_option(
            flag, f"should be a number from 0 to {MAX_VALUE:,}{units}, not {quoted(str(given))}"
        )
    return float(denoised(np.array(value, np.float64)))


def no_vehicle(notes: Notes) -> None:
    question = Question(text="What can the vehicle carry?", option="size")
    notes.fault(
        "has packages only; give the vehicle's --size or --weight, or a --fleet file", question=question
    )


def document_vehicles(document: Mapping[Any, Any], notes: Notes) -> list[Vehicle]:
    """The vehicles of a problem's JSON, of {"vehicles": [...]}, or one vehicle's own object."""
    records = document.get("vehicles", [document])
    try:
        if not isinstance(records, list | tuple) or not records:
            raise InputError("`vehicles` should be a list of at least one vehicle")
        vehicles = [validated(Vehicle, record, f"vehicles[{index}]") for index, record in enumerate(records)]
    except InputError as error:
        notes.adopt(error)
    notes.table.rows = len(vehicles)
    return vehicles
