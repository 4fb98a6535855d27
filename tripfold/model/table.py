"""Packages as columns: a million of them are a dozen arrays, not a million objects."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tripfold.model.fields import COUNT, DIMENSIONS, PACKAGE_FIELDS
from tripfold.model.numbers import Floats as Floats
from tripfold.model.numbers import Ints as Ints

LabelT = TypeVar("LabelT", bound=Hashable)
Mask = NDArray[np.bool_]

LABELS = tuple(name for name, f in PACKAGE_FIELDS.items() if f.kind in ("label", "labels"))
DEFAULTS = {name: f.default for name, f in PACKAGE_FIELDS.items() if f.default is not None}
NUMBERS = tuple(DEFAULTS)


class StatedUnit(NamedTuple):
    """The unit that a file gave a field in. A figure in it, times `factor`, is in m³, kg or minutes."""

    name: str
    factor: float


@dataclass(frozen=True, eq=False)
class Labels(Generic[LabelT]):
    """A column of labels: each row's index into `names`, or -1 where it has none."""

    codes: NDArray[np.int32]
    names: list[LabelT]

    @classmethod
    def of(cls, values: Iterable[LabelT | None]) -> "Labels[LabelT]":
        seen: dict[LabelT, int] = {}
        codes = [-1 if value is None else seen.setdefault(value, len(seen)) for value in values]
        return cls(np.array(codes, np.int32), list(seen))

    @classmethod
    def none(cls, rows: int) -> "Labels[LabelT]":
        return cls(np.full(rows, -1, np.int32), [])

    def __getitem__(self, row: int) -> LabelT | None:
        code = int(self.codes[row])
        return None if code < 0 else self.names[code]

    def values(self, rows: Ints | slice = slice(None)) -> list[LabelT | None]:
        names = [*self.names, None]
        return [names[code] for code in self.codes[rows].tolist()]


@dataclass(frozen=True, eq=False)
class PackageTable:
    """One row per package, with the user's figures in m³, kg and minutes. `fields.py` has the defaults.

    `extras` are the user's own columns, which no solver reads and every export carries. `stated_units`,
    by field, are only for display too.
    """

    ids: list[str]
    size: Floats
    weight: Floats
    time: Floats
    quantity: Ints
    service: Floats
    release: Floats
    due: Floats
    priority: Ints
    max_time: Floats
    late_cost: Floats
    late_cost_per_minute: Floats
    opens: Floats
    group: Labels[str]
    together: Labels[str]
    vehicles: Labels[tuple[str, ...]]
    location: Labels[str]
    loads: dict[str, Floats] = field(default_factory=dict)
    extras: dict[str, list[str]] = field(default_factory=dict)
    stated_units: dict[str, StatedUnit] = field(default_factory=dict)

    @classmethod
    def of(cls, ids: list[str], **columns: Any) -> "PackageTable":
        """A table from whichever columns there are. Labels may be plain lists; NaN or None is the default."""
        for name, default in DEFAULTS.items():
            columns[name] = _column(
                columns.get(name), default, PACKAGE_FIELDS[name].kind == "whole", len(ids)
            )
        for name in LABELS:
            given = columns.get(name)
            if not isinstance(given, Labels):
                columns[name] = Labels.none(len(ids)) if given is None else Labels.of(given)
        loads = {
            name: _column(c, 0, False, len(ids)) for name, c in (columns.pop("loads", None) or {}).items()
        }
        return cls(ids, loads={name: loads[name] for name in sorted(loads) if loads[name].any()}, **columns)

    @classmethod
    def joined(cls, tables: Sequence["PackageTable"]) -> "PackageTable":
        """The rows of all `tables`, in order. A table without one of the extras gets blanks."""
        numbers = {name: np.concatenate([getattr(t, name) for t in tables]) for name in NUMBERS}
        labels = {name: [value for t in tables for value in getattr(t, name).values()] for name in LABELS}
        loads = {name: np.concatenate([t.load(name) for t in tables]) for t in tables for name in t.loads}
        extras = {
            name: [cell for t in tables for cell in t.extras.get(name) or [""] * len(t)]
            for name in dict.fromkeys(name for t in tables for name in t.extras)
        }
        ids = [name for t in tables for name in t.ids]
        return cls.of(
            ids, loads=loads, extras=extras, stated_units=tables[0].stated_units, **numbers, **labels
        )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def dimensions(self) -> tuple[str, ...]:
        return (*DIMENSIONS, *self.loads)

    def load(self, dimension: str) -> Floats:
        """How much one unit of each package takes of `size`, `weight`, `count` or a named load."""
        if dimension in DIMENSIONS and dimension != COUNT:
            column: Floats = getattr(self, dimension)
            return column
        return self.loads.get(dimension, np.broadcast_to(float(dimension == COUNT), len(self)))

    @property
    def soft(self) -> Mask:
        """The rows that may be late, at a cost."""
        soft: Mask = (self.given("late_cost") | self.given("late_cost_per_minute")) & self.given("due")
        return soft

    def given(self, name: str) -> Mask:
        """The rows in which a number or label is not at its default."""
        column = getattr(self, name)
        if isinstance(column, Labels):
            return column.codes >= 0
        values = column if column.strides[0] else column[:1]  # or one value, which all rows share
        given = ~np.isnan(values) if np.isnan(DEFAULTS[name]) else values != DEFAULTS[name]
        return given if column.strides[0] else np.full(len(column), given.any())

    def value(self, name: str, row: int) -> Any:
        """One cell, as in problem JSON; None where a label, a limit or a late cost is not given."""
        if name == "loads":
            return {load: float(column[row]) for load, column in self.loads.items() if column[row]}
        if name in LABELS:
            return getattr(self, name)[row]
        number = getattr(self, name).item(row)
        return number if np.isfinite(number) else None

    def take(self, rows: Ints | Sequence[int]) -> "PackageTable":
        index = np.asarray(rows, np.int64)
        picked = index.tolist()
        return PackageTable.of(
            [self.ids[row] for row in picked],
            loads={name: column[index] for name, column in self.loads.items()},
            extras={name: [cells[row] for row in picked] for name, cells in self.extras.items()},
            stated_units=self.stated_units,
            **{name: getattr(self, name)[index] for name in NUMBERS},
            **{name: getattr(self, name).values(index) for name in LABELS},
        )

    def records(self, rows: slice = slice(None)) -> Iterator[dict[str, Any]]:
        """The rows as JSON objects. Optional fields at their default are left out."""
        columns: dict[str, list[Any]] = {"id": self.ids[rows]}
        always = ("size", "weight") if self.location.names else ("size", "weight", "time")
        for name in NUMBERS:
            if name in always:
                columns[name] = getattr(self, name)[rows].tolist()
            elif (given := self.given(name)[rows]).any():
                values = getattr(self, name)[rows].tolist()
                columns[name] = [v if keep else None for v, keep in zip(values, given.tolist(), strict=True)]
        for name in LABELS:
            if getattr(self, name).names:
                labels = getattr(self, name).values(rows)
                columns[name] = [list(label) if isinstance(label, tuple) else label for label in labels]
        if self.loads:
            columns["loads"] = [self.value("loads", row) or None for row in range(len(self))[rows]]
        records = map(dict, map(zip, repeat(list(columns)), zip(*columns.values(), strict=True)))
        if any(None in cells for cells in columns.values()):
            return ({name: cell for name, cell in record.items() if cell is not None} for record in records)
        return records


def _column(values: Any, default: float, whole: bool, rows: int) -> Any:
    """A column that is all default takes no memory, and cannot be written to."""
    blank = np.broadcast_to(np.array(default, np.int64 if whole else np.float64), rows)
    if values is None:
        return blank
    column = np.asarray(values, np.float64)
    missing = np.isnan(column)
    if (missing | (column == default)).all():
        return blank
    # Adding 0 turns -0.0 into 0.0, so that equal problems have equal bytes.
    return (np.where(missing, default, column) + 0.0).astype(blank.dtype, copy=False)
