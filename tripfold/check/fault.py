"""One thing wrong with a plan, in a form that each reader can word in its own way."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import show
from tripfold.model.table import Mask


class At(NamedTuple):
    """A time on the clock."""

    minutes: float


class OtherTrip(NamedTuple):
    place: int


class Load(NamedTuple):
    """In m³, kg or a named load's own unit: what a trip carries, or its `limit`."""

    dimension: str
    figure: float
    limit: bool = False


Piece = str | At | OtherTrip | Load


class PlanFault(NamedTuple):
    """`field` names the rule that is broken, or the figure that is misstated. `trip` counts from 0."""

    field: str
    cause: tuple[Piece, ...]
    trip: int | None = None
    vehicle: str | None = None
    package: str | None = None

    def words(
        self,
        label: Callable[[int], str] = lambda place: str(place + 1),
        clock: Callable[[float], str] = show,
        load: Callable[[Load], str] = lambda load: show(load.figure),
    ) -> str:
        """The sentence, with trips called by `label`, and times of day and loads written as given."""
        pieces = [] if self.trip is None else [f"trip {label(self.trip)} "]
        pieces += [] if self.vehicle is None else [f"({self.vehicle}) "]
        for piece in self.cause:
            if isinstance(piece, OtherTrip):
                pieces.append(f"trip {label(piece.place)}")
            elif isinstance(piece, Load):
                pieces.append(load(piece))
            else:
                pieces.append(clock(piece.minutes) if isinstance(piece, At) else piece)
        return "".join(pieces)


def where(broken: Mask) -> Iterator[int]:
    return map(int, np.flatnonzero(broken))
