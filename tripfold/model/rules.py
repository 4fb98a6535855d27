"""Which rules a problem puts in force. Any field that is not at its default does, unless it cannot bind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tripfold.model.fields import PACKAGE_FIELDS, VEHICLE_FIELDS, Rule
from tripfold.model.problem import Problem
from tripfold.model.table import Mask, PackageTable


class Use(NamedTuple):
    """A rule in force, the first field that makes it so, and how a refusal names it."""

    rule: Rule
    field: str
    words: str


def rules_of(problem: Problem, now: float | None = None) -> list[Use]:
    """With `now`, the problem is being planned again from that minute."""
    found = [*_of_packages(problem), *_of_vehicles(problem)]
    if any(change.time or (change.cost and problem.objective == "cost") for change in problem.changeovers):
        found.append(_use(Rule.CHANGEOVERS, "changeovers"))
    if problem.roads:
        found = [use for use in found if use.rule is not Rule.ROUTES] + [_use(Rule.ROUTES, "depot")]
        if (apart := _apart(problem.table)).any():
            found.append(_use(Rule.TOGETHER_APART, f"packages[{apart.argmax()}].together"))
    if problem.objective != "total_time":
        found.append(_use(Rule[problem.objective.upper()], "objective"))
    if now is not None:
        found.append(_use(Rule.REPLANNING, "now"))
    return found


def _use(rule: Rule, field: str) -> Use:
    return Use(rule, field, rule.value)


def _of_packages(problem: Problem) -> Iterator[Use]:
    for name, field in PACKAGE_FIELDS.items():
        if field.rule and (rows := _binding(problem, name)).any():
            yield _use(field.rule, f"packages[{rows.argmax()}].{name}")


def _binding(problem: Problem, name: str) -> Mask:
    table = problem.table
    match PACKAGE_FIELDS[name].rule:
        case Rule.GROUP:
            rows = table.group.codes != table.group.codes[:1]
        case Rule.PRIORITY:
            rows = table.priority != table.priority[:1]
        case Rule.VEHICLES:
            banning = [len(set(ids)) < len(problem.vehicles) for ids in table.vehicles.names]
            rows = np.array([*banning, False])[table.vehicles.codes]
        case Rule.LATE_COST:
            rows = table.given(name) & table.soft
        case _:
            rows = table.given(name)
    return np.asarray(rows)


def _of_vehicles(problem: Problem) -> Iterator[Use]:
    for name, field in VEHICLE_FIELDS.items():
        values = [getattr(vehicle, name) for vehicle in problem.vehicles]
        given = next((row for row, value in enumerate(values) if value != field.default), None)
        if field.rule and given is not None:
            yield _use(field.rule, f"vehicles[{given}].{name}")
        other = next((row for row, value in enumerate(values) if value != values[0]), None)
        idle = name == "count" or (field.kind == "cost" and problem.objective != "cost")
        if other is not None and not idle:
            yield Use(Rule.MIXED_FLEET, f"vehicles[{other}].{name}", f"{Rule.MIXED_FLEET} in `{name}`")


def _apart(table: PackageTable) -> Mask:
    """The rows whose `together` label has another location too, or a window that ends before theirs opens."""
    label = table.together.codes
    place, due = np.zeros(len(table.together.names) + 1), np.full(len(table.together.names) + 1, np.inf)
    place[label] = table.location.codes
    np.minimum.at(due, label, table.due)
    apart: Mask = (label >= 0) & (
        (place[label] != table.location.codes) | (due[label] < table.opens) & (table.opens <= table.due)
    )
    return apart
