"""A validated problem: packages as columns, vehicles, changeovers, roads and the objective."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Any, Self, TypedDict, Unpack

from tripfold.model.construction import stored
from tripfold.model.construction.contradictions import contradictions, doubts, has_costs
from tripfold.model.construction.records import CHUNK, tabulate
from tripfold.model.construction.stored import Parts
from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.exact.figures import Exact
from tripfold.model.roads.legs import Roads
from tripfold.model.schema import (
    Changeover,
    Location,
    Objective,
    Package,
    ProblemDocument,
    Travel,
    Vehicle,
    validated,
)
from tripfold.model.table import Ints, PackageTable


class _Changes(TypedDict, total=False):
    table: PackageTable
    vehicles: tuple[Vehicle, ...]
    objective: Objective
    day: date | None
    changeovers: tuple[Changeover, ...]
    roads: Roads | None
    vehicle_extras: dict[str, dict[str, str]]


class Problem:
    """What is to be planned. Raises InputError, naming each field at fault, unless it is valid.

    Without an `objective`, it is `cost` where any cost is given, and otherwise `total_time`.
    """

    table: PackageTable
    vehicles: tuple[Vehicle, ...]
    objective: Objective
    day: date | None
    changeovers: tuple[Changeover, ...]
    roads: Roads | None
    vehicle_extras: dict[str, dict[str, str]]  # a fleet's own columns by vehicle id, for display

    def __init__(
        self,
        packages: Iterable[Package | Mapping[str, Any]] | PackageTable,
        vehicles: Iterable[Vehicle | Mapping[str, Any]],
        objective: Objective | None = None,
        day: date | None = None,
        *,
        changeovers: Iterable[Changeover | Mapping[str, Any]] = (),
        depot: str | None = None,
        locations: Iterable[Location | Mapping[str, Any]] = (),
        travel: Travel | Mapping[str, Any] | None = None,
    ) -> None:
        fields: dict[str, Any] = {
            "vehicles": list(vehicles),
            "objective": objective,
            "day": day,
            "depot": depot,
        }
        fields |= {"changeovers": list(changeovers), "locations": list(locations)}
        rest = validated(ProblemDocument, {"packages": [], "travel": travel, **fields})
        if rest.depot is None and (rest.locations or rest.travel):
            raise InputError(Fault("is required beside `locations` and `travel`", field="depot"))
        table = packages if isinstance(packages, PackageTable) else tabulate(packages, rest.vehicles)
        roads = None if rest.depot is None else Roads.of(rest.depot, rest.locations, rest.travel or Travel())
        parts = Parts(table, tuple(rest.vehicles), "total_time", rest.day, tuple(rest.changeovers), roads, {})
        self._hold(parts._replace(objective=rest.objective or ("cost" if has_costs(parts) else "total_time")))
        self._validate()

    def _hold(self, parts: Parts) -> Self:
        vars(self).update(parts._asdict())
        return self

    @property
    def _parts(self) -> Parts:
        return Parts._make(getattr(self, name) for name in Parts._fields)

    def _validate(self) -> Self:
        faults = list(islice(contradictions(self._parts), MOST_FAULTS))
        if faults := faults or list(self.exact.faults()):
            raise InputError(faults)
        return self

    def replace(self, *, validate: bool = True, **changes: Unpack[_Changes]) -> "Problem":
        """The same problem with other values for some of its attributes."""
        changed = Problem.__new__(Problem)._hold(self._parts._replace(**changes))
        return changed._validate() if validate else changed

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """From parsed problem JSON."""
        if not isinstance(data, Mapping):
            raise InputError("a problem is a JSON object with `packages` and `vehicles`")
        packages = data.get("packages")
        listed = isinstance(packages, list | tuple)
        rest = validated(ProblemDocument, {**data, "packages": [] if listed else packages})
        return cls(data["packages"], **{name: value for name, value in rest if name != "packages"})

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
        return {"packages": list(self.table.records()), **stored.beside_packages(self._parts)}

    def to_json(self) -> str:
        # In chunks, so that a million packages are never a million dicts at once.
        chunks = (self.table.records(slice(i, i + CHUNK)) for i in range(0, len(self.table), CHUNK))
        packages = ", ".join(json.dumps(list(chunk))[1:-1] for chunk in chunks)
        return f'{{"packages": [{packages}], {json.dumps(stored.beside_packages(self._parts))[1:]}'

    @cached_property
    def packages(self) -> tuple[Package, ...]:
        """The packages as objects, made on first use."""
        return tuple(Package.model_construct(**record) for record in self.table.records())

    @cached_property
    def units(self) -> int:
        """How many units there are, counting `quantity`."""
        return int(self.table.quantity.sum())

    @property
    def depot(self) -> str | None:
        return self.roads.depot if self.roads else None

    @property
    def locations(self) -> tuple[Location, ...]:
        return self.roads.locations if self.roads else ()

    @property
    def travel(self) -> Travel | None:
        return self.roads.travel if self.roads else None

    @cached_property
    def has_costs(self) -> bool:
        return has_costs(self._parts)

    @cached_property
    def warnings(self) -> list[Fault]:
        """What is valid but looks like a slip, such as a load that no vehicle limits."""
        return list(islice(doubts(self._parts), MOST_FAULTS))

    @cached_property
    def exact(self) -> Exact:
        """Its figures as whole numbers, for the solvers and the check."""
        return Exact(self.table, self.vehicles, self.changeovers, self.roads)

    def take(self, rows: Ints | Sequence[int]) -> "Problem":
        """The same problem with only these rows of packages."""
        return self.replace(table=self.table.take(rows))

    def dump(self) -> bytes:
        """A compressed document with a format version, extras included. Equal problems give equal bytes."""
        return stored.dump(self._parts)

    @classmethod
    def load(cls, document: bytes) -> Self:
        """What `dump` wrote. It was valid then, so it is not judged again by today's limits."""
        return cls.__new__(cls)._hold(stored.load(document))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"<Problem: {len(self.table)} packages, {len(self.vehicles)} vehicles, {self.objective}>"
