"""What decides which methods suit a cargo. Each figure is worked out once, and only if it is asked for."""

from functools import cached_property

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts import tuning
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.kinds import Kinds, count_kinds, items_per_full_trip, merged
from tripfold.solvers.batching.pricing.grid import is_sparse
from tripfold.solvers.batching.pricing.pricer import Pricer


def times_alike(cargo: Cargo) -> bool:
    """Whether this is near plain bin packing."""
    return bool(cargo.time[-1] > tuning.ALIKE_TIMES * cargo.time[0])


class Shape:
    def __init__(self, cargo: Cargo) -> None:
        self.cargo = cargo

    def __len__(self) -> int:
        return len(self.cargo.time)

    def take(self, items: Ints) -> "Shape":
        """That of these items, which must be given in order."""
        return self if len(items) == len(self) else Shape(self.cargo.take(items))

    @cached_property
    def kind_count(self) -> int:
        return count_kinds(self.cargo)

    @cached_property
    def _merged(self) -> tuple[Pricer, Ints]:
        kinds, kind = merged(self.cargo)
        return Pricer(kinds), kind

    @property
    def pricer(self) -> Pricer:
        pricer, _ = self._merged
        return pricer

    @property
    def kinds(self) -> Kinds:
        return self.pricer.kinds

    @property
    def kind(self) -> Ints:
        """Of each item."""
        _, kind = self._merged
        return kind

    @property
    def alike(self) -> bool:
        """Whether many items are equal, or all times nearly so."""
        return self.kind_count < tuning.ALIKE_KINDS * len(self) or times_alike(self.cargo)

    def entries(self, items_per_trip: float) -> float:
        """The nonzeros in a basis of the master problem. The simplex takes time as their square."""
        return self.kind_count * min(items_per_trip, self.kind_count)

    def within(self, kinds: int, candidates: int) -> bool:
        """Whether it has at most that many kinds, and that many candidates for one knapsack."""
        return self.kind_count <= kinds and self.pricer.candidates <= candidates

    @cached_property
    def gridded(self) -> bool:
        """Whether a grid prices it, and its master problem then settles soon enough to dive with."""
        if not self.within(tuning.MOST_SPARSE_KINDS, tuning.MOST_GRID_CANDIDATES) or not self.pricer.on_grid:
            return False
        return self.kind_count <= tuning.MOST_GRID_KINDS or is_sparse(self.kinds)

    @cached_property
    def grid_seconds(self) -> float:
        """About how long the master problem of a gridded cargo takes."""
        seconds = tuning.GRID_SECONDS_PER_KIND * self.kind_count
        if is_sparse(self.kinds):
            return seconds
        fuller = items_per_full_trip(self.kinds) / tuning.SPARSE_TRIP
        return seconds * fuller**2 * (1 + self.kind_count / tuning.DOUBLING_KINDS)
