"""What decides the methods that suit a cargo. Each figure is worked out once, and only if it is asked for."""

from functools import cached_property

from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.batching.grid import suits_grid
from tripfold.solvers.batching.kinds import Kinds, area_crowding, count_kinds, merged, most_offered
from tripfold.table import Ints

MOST_GRIDDED_KINDS = 40_000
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
        """Whether pricing is by a grid, which is quick enough for tens of thousands of kinds."""
        return self.within(MOST_GRIDDED_KINDS, 2 * MOST_GRIDDED_KINDS) and suits_grid(self.merged[0])

    @cached_property
    def grid_seconds(self) -> float:
        """About how long the LP of a gridded cargo takes. Dense, crowded cargoes have the most near ties."""
        crowd = max(area_crowding(self.merged[0]) / 3, 1)
        return GRID_SECONDS_PER_KIND * self.kinds * crowd * crowd * (crowd if self.kinds > 3000 else 1)
