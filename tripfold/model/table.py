"""Packages as columns: a million of them are a dozen arrays, not a million objects."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import MICRO, NEVER

Ints = NDArray[np.int64]
LabelT = TypeVar("LabelT", bound=Hashable)

NUMBERS = ("size", "weight", "time", "quantity", "service", "release", "due")
LABELS = ("group", "together", "vehicles")
DEFAULTS = {"size": 0, "weight": 0, "quantity": 1, "service": 0, "release": 0, "due": NEVER}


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
    """One row per package. Numbers are millionths, `quantity` aside; no due time is NEVER.

    `extras` are the user's own columns, which no solver reads and every export carries.
    """

    ids: list[str]
    size: Ints
    weight: Ints
    time: Ints
    quantity: Ints
    service: Ints
    release: Ints
    due: Ints
    group: Labels[str]
    together: Labels[str]
    vehicles: Labels[tuple[str, ...]]
    extras: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, ids: list[str], **columns: Any) -> "PackageTable":
        """A table from `time` and whichever other columns there are; labels may be plain lists."""
        for name, default in DEFAULTS.items():
            if columns.get(name) is None:
                columns[name] = np.full(len(ids), default, np.int64)
        for name in NUMBERS:
            columns[name] = np.ascontiguousarray(columns[name], np.int64)
        for name in LABELS:
            given = columns.get(name)
            if not isinstance(given, Labels):
                columns[name] = Labels.none(len(ids)) if given is None else Labels.of(given)
        return cls(ids, **columns)

    @classmethod
    def joined(cls, tables: Sequence["PackageTable"]) -> "PackageTable":
        """The rows of all `tables`, in order. A table without one of the extras gets blanks."""
        numbers = {name: np.concatenate([getattr(t, name) for t in tables]) for name in NUMBERS}
        labels = {name: [value for t in tables for value in getattr(t, name).values()] for name in LABELS}
        extras = {
            name: [cell for t in tables for cell in t.extras.get(name) or [""] * len(t)]
            for name in dict.fromkeys(name for t in tables for name in t.extras)
        }
        return cls.of([name for t in tables for name in t.ids], extras=extras, **numbers, **labels)

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints | Sequence[int]) -> "PackageTable":
        index = np.asarray(rows, np.int64)
        picked = index.tolist()
        return PackageTable.of(
            [self.ids[row] for row in picked],
            extras={name: [cells[row] for row in picked] for name, cells in self.extras.items()},
            **{name: getattr(self, name)[index] for name in NUMBERS},
            **{name: getattr(self, name).values(index) for name in LABELS},
        )

    def records(self, rows: slice = slice(None)) -> Iterator[dict[str, Any]]:
        """The rows as JSON objects. Optional fields at their default are left out."""
        columns: dict[str, list[Any]] = {"id": self.ids[rows]}
        for name in NUMBERS:
            raw = getattr(self, name)[rows]
            values = (raw if name == "quantity" else raw / MICRO).tolist()
            if name in ("size", "weight", "time"):
                columns[name] = values
            elif (given := raw != DEFAULTS[name]).any():
                columns[name] = [v if keep else None for v, keep in zip(values, given.tolist(), strict=True)]
        for name in LABELS:
            if getattr(self, name).names:
                labels = getattr(self, name).values(rows)
                columns[name] = [list(label) if isinstance(label, tuple) else label for label in labels]
        records = map(dict, map(zip, repeat(list(columns)), zip(*columns.values(), strict=True)))
        if any(None in cells for cells in columns.values()):
            return ({name: cell for name, cell in record.items() if cell is not None} for record in records)
        return records
