"""The loads of a problem, in the units of the user's own file, and how full they make a trip."""

from collections.abc import Iterable
from typing import NamedTuple

from tripfold.display.figures import amount, denoised, fill
from tripfold.model.fields import COUNT, SIZE, WEIGHT
from tripfold.model.table import PackageTable

_UNITS = {SIZE: "m³", WEIGHT: "kg", "time": "min"}


class Measure(NamedTuple):
    """How a load, or a package's time, is shown. One `unit` is `factor` m³, kg or minutes."""

    name: str
    unit: str
    factor: float = 1

    @classmethod
    def of(cls, name: str, table: PackageTable) -> "Measure":
        if stated := table.stated_units.get(name):
            return cls(name, stated.name, stated.factor)
        return cls(name, "packages" if name == COUNT else _UNITS.get(name, name))

    @property
    def label(self) -> str:
        """`Weight`, `Pallets`; a short name is taken for an abbreviation, as in `LDM`."""
        return self.name.upper() if len(self.name) <= 3 else self.name[0].upper() + self.name[1:]

    @property
    def heading(self) -> str:
        return f"{self.label} {self.unit}" if self.name in _UNITS else self.label

    @property
    def short(self) -> str:
        """Over a narrow column: `kg`, `Pallets`."""
        return self.unit if self.name in _UNITS else self.label

    def own(self, figure: float) -> float:
        """A plan's figure in this unit."""
        return denoised(figure / self.factor)

    def words(self, figure: float) -> str:
        return f"{amount(self.own(figure))} {self.unit}"


class Fill(NamedTuple):
    """How much of a load a trip carries, and its vehicle's limit if there is one."""

    load: Measure
    used: float
    limit: float | None

    @property
    def share(self) -> float | None:
        return None if self.limit is None else self.used / self.limit if self.limit else 0.0

    @property
    def percent(self) -> str:
        return "" if self.share is None else fill(self.share)

    @property
    def bar(self) -> float:
        """The length of its bar, in percent."""
        return round(100 * min(self.share or 0, 1), 1)

    @property
    def figure(self) -> str:
        return amount(self.load.own(self.used))

    @property
    def out_of(self) -> str:
        """What follows the figure: `of 5 m³`, or only the unit."""
        return self.load.unit if self.limit is None else f"of {self.load.words(self.limit)}"


def capacity(fills: Iterable[Fill]) -> str:
    """The limits among them, such as `7 m³ · 1,100 kg`."""
    return " · ".join(each.load.words(each.limit) for each in fills if each.limit is not None)
