"""What decides the methods that suit a cargo. Each figure is worked out once, and only if it is asked for."""

from functools import cached_property

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.batching.grid import is_sparse, suits_grid
from tripfold.solvers.batching.kinds import Kinds, area_crowding, count_kinds, merged, most_offered

# Among more kinds, fuller trips have so many near ties that no catalogue is long enough.
MOST_KINDS, MOST_SPARSE_KINDS = 1400, 30_000
# To solve the LP roughly with a grid, at three items a trip.
GRID_SECONDS_PER_KIND = 3.5e-4


class Shape:
    def __init__(self, cargo: Cargo) -> None:
        self.cargo = cargo

    @cached_property
    def kinds(self) -> int:
        return count_kinds(self.cargo)

    @cached_property
    def merged(self) -> tuple[Kinds, Ints]:
        return merged(self.cargo)

    def within(self, kinds: int, offered: int) -> bool:
        """Whether it has at most that many kinds, and that many candidates for one knapsack."""
        return self.kinds <= kinds and most_offered(self.merged[0]) <= offered

    @cached_property
    def gridded(self) -> bool:
        """Whether a grid prices it, and its LP then settles soon enough to dive with."""
        if not self.within(MOST_SPARSE_KINDS, 2 * MOST_SPARSE_KINDS) or not suits_grid(self.merged[0]):
            return False
        return self.kinds <= MOST_KINDS or is_sparse(self.merged[0])

    @cached_property
    def grid_seconds(self) -> float:
        """About how long the LP of a gridded cargo takes."""
        seconds, kinds = GRID_SECONDS_PER_KIND * self.kinds, self.merged[0]
        return (
            seconds
            if is_sparse(kinds)
            else seconds * (area_crowding(kinds) / 3) ** 2 * (1 + self.kinds / 2000)
        )
