"""Splits one table into several problems by the values in a column."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tripfold.display.text import listed, quoted
from tripfold.files.cells.column import Column
from tripfold.files.options import ReadLimits
from tripfold.files.report import Question
from tripfold.files.tables.labels import read_labels
from tripfold.files.tables.mapped import Mapped
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.table import Ints


class Share(NamedTuple):
    """The rows of the two tables that make one problem."""

    name: str
    packages: Ints
    vehicles: Ints


def split(orders: Mapped, fleet: Mapped | None, header: str, limits: ReadLimits) -> list[Share]:
    """One share for each value, in order of first use. A fleet without the column serves each in full."""
    notes, headers = orders.notes, orders.table.headers
    if not (column := orders.other_column(header)):
        question = Question(text="Which column splits the table?", option="split_by", choices=headers)
        there = listed([quoted(name) for name in headers], 12)
        notes.refuse(
            f"has no single column {quoted(header)} to split by. The columns are {there}", question=question
        )
    packages = _rows_by_value(orders, column)
    if len(packages) > limits.parts:
        notes.too_large(
            f"has more than the limit of {limits.parts:,} values to split by", column=column.header
        )
    if not len(orders):
        notes.fault("has no packages to split")
    if fleet is None or not (
        own := fleet.other_column(column.header) or fleet.other_column(parse_header(column.header).spelling)
    ):
        every = np.arange(0 if fleet is None else len(fleet))
        return [Share(name, rows, every) for name, rows in packages.values()]
    vehicles = _rows_by_value(fleet, own)
    if missing := [quoted(name) for key, (name, _) in packages.items() if key not in vehicles]:
        fleet.notes.fault(f"has no vehicle for {listed(missing)}", column=own.header)
    return [Share(name, rows, vehicles[key][1]) for key, (name, rows) in packages.items() if key in vehicles]


def is_by_day(header: str) -> bool:
    """Whether each share is a day of its own, and so has its own zero."""
    return parse_header(header).has("date")


def _rows_by_value(source: Mapped, column: Column) -> dict[str, tuple[str, Ints]]:
    """Values that differ only in case are one; the first spelling names it."""
    labels = read_labels(replace(column, way="exact"))
    column.reject(labels.codes < 0, "is empty; every row needs a value to split by")
    if column.header in source.notes.table.ignored:
        source.notes.table.ignored.remove(column.header)
    source.notes.table.split_by = column.header
    first: dict[str, int] = {}
    merged = np.array(
        [first.setdefault(name.casefold(), code) for code, name in enumerate(labels.names)] + [-1]
    )
    codes = merged[labels.codes]
    order = np.argsort(codes, kind="stable")
    ordered = codes[order]
    return {
        key: (
            labels.names[code],
            order[np.searchsorted(ordered, code) : np.searchsorted(ordered, code, "right")],
        )
        for key, code in first.items()
    }
