"""Arithmetic on loads for kernels, written out for three dimensions so that they stay in registers."""

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.jit import inlined

DIMENSIONS = 3

Load = tuple[int, int, int]
Rates = tuple[float, float, float]  # what one step of each dimension counts for


@inlined
def as_load(row: Ints) -> Load:
    return row[0], row[1], row[2]


@inlined
def put(row: Ints, load: Load) -> None:
    row[0], row[1], row[2] = load


@inlined
def plus(one: Load, other: Load) -> Load:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@inlined
def minus(one: Load, other: Load) -> Load:
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]


@inlined
def fits(load: Load, room: Load) -> bool:
    """Without a branch, as no processor can predict which loads fit."""
    return (load[0] <= room[0]) & (load[1] <= room[1]) & (load[2] <= room[2])


@inlined
def positive(load: Load) -> Load:
    return max(0, load[0]), max(0, load[1]), max(0, load[2])


@inlined
def weighed(load: Load, rates: Rates) -> float:
    return load[0] * rates[0] + load[1] * rates[1] + load[2] * rates[2]


@inlined
def per_step(worth: Floats | Rates, room: Load) -> Rates:
    """The rates at which all of `room` counts for `worth`, in each dimension."""
    return worth[0] / max(room[0], 1), worth[1] / max(room[1], 1), worth[2] / max(room[2], 1)


@inlined
def scaled(figures: Floats | Rates, factor: float) -> Rates:
    return factor * figures[0], factor * figures[1], factor * figures[2]


@inlined
def total(figures: Floats | Rates) -> float:
    return figures[0] + figures[1] + figures[2]


@inlined
def largest(figures: Floats | Rates) -> float:
    return max(figures[0], figures[1], figures[2])


@inlined
def accumulated(sums: Rates, load: Load, part: float) -> Rates:
    """`sums` plus that part of a load."""
    return sums[0] + part * load[0], sums[1] + part * load[1], sums[2] + part * load[2]


@inlined
def largest_share(sums: Rates, rates: Rates) -> float:
    return max(sums[0] * rates[0], sums[1] * rates[1], sums[2] * rates[2])
