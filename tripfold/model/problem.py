"""A validated problem: packages as columns, vehicles, and the objective."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from tripfold.model import documents
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.numbers import MAX_TOTAL, MAX_VALUE, MICRO, NEVER, to_micro
from tripfold.model.records import CHUNK, tabulate
from tripfold.model.schema import Objective, Package, ProblemDocument, Vehicle, validated
from tripfold.model.table import LABELS, NUMBERS, Ints, Labels, PackageTable

# Beyond this the arrays of one process would not fit an ordinary machine. The service's limit is lower.
MAX_UNITS = 50_000_000


class Problem:
    """What is to be planned. Raises InputError, naming each field at fault, unless it is valid."""

    table: PackageTable
    vehicles: tuple[Vehicle, ...]
    objective: Objective
    day: date | None

    def __init__(
        self,
        packages: Iterable[Package | Mapping[str, Any]] | PackageTable,
        vehicles: Iterable[Vehicle | Mapping[str, Any]],
        objective: Objective = "total_time",
        day: date | None = None,
    ) -> None:
        fields = {"packages": [], "vehicles": list(vehicles), "objective": objective, "day": day}
        rest = validated(ProblemDocument, fields)
        self.vehicles, self.objective, self.day = tuple(rest.vehicles), rest.objective, rest.day
        self.table = packages if isinstance(packages, PackageTable) else tabulate(packages, self.vehicles)
        if faults := list(islice(_contradictions(self.table, self.vehicles), MOST_FAULTS)):
            raise InputError(faults)

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """From parsed problem JSON."""
        if not isinstance(data, Mapping):
            raise InputError("a problem is a JSON object with `packages` and `vehicles`")
        packages = data.get("packages")
        listed = isinstance(packages, list | tuple)
        rest = validated(ProblemDocument, {**data, "packages": [] if listed else packages})
        return cls(data["packages"], rest.vehicles, rest.objective, rest.day)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
            raise InputError(f"not valid JSON: {cause}") from None
        return cls.from_dict(data)

    def to_dict(self) -> dict[str, Any]:
        """As problem JSON, which has no place for the table's `extras`."""
        return {"packages": list(self.table.records()), **self._fleet_dict()}

    def to_json(self) -> str:
        # In chunks, so that a million packages are never a million dicts at once.
        chunks = (self.table.records(slice(i, i + CHUNK)) for i in range(0, len(self.table), CHUNK))
        packages = ", ".join(json.dumps(list(chunk))[1:-1] for chunk in chunks)
        return f'{{"packages": [{packages}], {json.dumps(self._fleet_dict())[1:]}'

    @cached_property
    def packages(self) -> tuple[Package, ...]:
        """The packages as objects, made on first use."""
        return tuple(Package.model_construct(**record) for record in self.table.records())

    @cached_property
    def units(self) -> int:
        """How many units there are, counting `quantity`."""
        return int(self.table.quantity.sum())

    def take(self, rows: Ints | Sequence[int]) -> "Problem":
        """The same fleet with only these rows of packages."""
        return Problem(self.table.take(rows), self.vehicles, self.objective, self.day)

    def dump(self) -> bytes:
        """A compressed document with a format version, extras included. Equal problems give equal bytes."""
        table = self.table
        arrays = {name: getattr(table, name) for name in NUMBERS}
        arrays |= {name: getattr(table, name).codes for name in LABELS}
        names = {name: getattr(table, name).names for name in LABELS}
        meta = {"problem": 1, "ids": table.ids, "names": names, "extras": table.extras}
        return documents.pack(arrays, meta | self._fleet_dict())

    @classmethod
    def load(cls, document: bytes) -> Self:
        """What `dump` wrote. It was valid then, so it is not judged again by today's limits."""
        arrays, meta = documents.unpack_with_meta(document)
        if meta.get("problem") != 1:
            raise documents.UnreadableDocumentError("this is no problem that this tripfold can read")
        names = meta["names"] | {"vehicles": [tuple(ids) for ids in meta["names"]["vehicles"]]}
        labels = {name: Labels(arrays.pop(name), names[name]) for name in LABELS}
        problem = cls.__new__(cls)
        problem.table = PackageTable.of(meta["ids"], extras=meta["extras"], **arrays, **labels)
        problem.vehicles = tuple(Vehicle.model_construct(**vehicle) for vehicle in meta["vehicles"])
        problem.objective = meta["objective"]
        problem.day = date.fromisoformat(meta["day"]) if "day" in meta else None
        return problem

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"<Problem: {len(self.table)} packages, {len(self.vehicles)} vehicles, {self.objective}>"

    def _fleet_dict(self) -> dict[str, Any]:
        vehicles = [vehicle.model_dump(exclude_defaults=True) for vehicle in self.vehicles]
        day = {"day": self.day.isoformat()} if self.day else {}
        return {"vehicles": vehicles, "objective": self.objective, **day}


def _contradictions(table: PackageTable, vehicles: Sequence[Vehicle]) -> Iterator[Fault]:
    known = [vehicle.id for vehicle in vehicles]
    yield from _repeats(known, "vehicles")
    yield from _repeats(table.ids, "packages")
    fleet = set(known)
    for code, names in enumerate(table.vehicles.names):
        for name in sorted(set(names) - fleet):
            row = int(np.argmax(table.vehicles.codes == code))
            cause = f"package {table.ids[row]!r} names the unknown vehicle {name!r}"
            yield Fault(f"{cause}; there are {', '.join(known[:12])}", field=f"packages[{row}].vehicles")
    for name in NUMBERS:
        column = getattr(table, name)
        for row in np.flatnonzero((column < 0) | ((column > MAX_VALUE * MICRO) & (column != NEVER))).tolist():
            yield Fault(f"should be between 0 and {MAX_VALUE:,}", field=f"packages[{row}].{name}")
    quantity = table.quantity.astype(np.float64)
    if quantity.sum() > MAX_UNITS:
        yield Fault(
            f"{int(quantity.sum()):,} units are more than the limit of {MAX_UNITS:,}", field="packages"
        )
    pause = max(to_micro(vehicle.turnaround) for vehicle in vehicles)
    minutes = table.time + table.service + pause
    for name, column in (("sizes", table.size), ("weights", table.weight), ("times", minutes)):
        if (column * quantity).sum() > MAX_TOTAL * MICRO:
            yield Fault(f"the {name} add up to more than {MAX_TOTAL:,}; use a larger unit", field="packages")


def _repeats(ids: list[str], within: str) -> Iterator[Fault]:
    if len(set(ids)) == len(ids):
        return
    seen: Counter[str] = Counter()
    for row, name in enumerate(ids):
        seen[name] += 1
        if seen[name] == 2:
            yield Fault(f"the id {name!r} is used more than once", field=f"{within}[{row}].id")
