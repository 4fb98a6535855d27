"""Seeded one-vehicle problems of four kinds: python -m benchmarks.generate pallets 1000 -o orders.csv."""

import argparse
import json
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tripfold.model.problem import Problem
from tripfold.model.table import Ints, PackageTable


class Sample(NamedTuple):
    """Whole-numbered packages, and the capacities of the vehicle that carries them."""

    size: Ints
    weight: Ints
    time: Ints
    vehicle_size: int
    vehicle_weight: int

    def rows(self) -> list[tuple[str, int, int, int]]:
        columns = zip(self.size.tolist(), self.weight.tolist(), self.time.tolist(), strict=True)
        return [(f"P{number}", *row) for number, row in enumerate(columns, 1)]

    def vehicle(self) -> dict[str, Any]:
        return {"id": "truck", "size": self.vehicle_size, "weight": self.vehicle_weight}

    def to_dict(self) -> dict[str, Any]:
        return {
            "packages": [{"id": i, "size": s, "weight": w, "time": t} for i, s, w, t in self.rows()],
            "vehicles": [self.vehicle()],
        }

    def to_problem(self) -> Problem:
        ids = [f"P{number}" for number in range(1, len(self.time) + 1)]
        table = PackageTable.of(ids, size=self.size, weight=self.weight, time=self.time)
        return Problem(table, [self.vehicle()])

    def to_csv(self) -> str:
        return "id,size,weight,time\n" + "".join(f"{i},{s},{w},{t}\n" for i, s, w, t in self.rows())


def _uniform(rng: np.random.Generator, low: int, high: int, count: int) -> Ints:
    return rng.integers(low, high, count, endpoint=True)


def _long_tailed(rng: np.random.Generator, medians: Ints, sigma: float, low: int, high: int) -> Ints:
    rounded: Ints = np.rint(rng.lognormal(np.log(medians), sigma)).astype(np.int64)
    return rounded.clip(low, high)


def parcels(rng: np.random.Generator, count: int) -> Sample:
    """Small packages, some ten to a trip."""
    size, weight, time = (_uniform(rng, 1, 100, count) for _ in range(3))
    return Sample(size, weight, time, 500, 500)


def pallets(rng: np.random.Generator, count: int) -> Sample:
    """Large packages, of which a trip holds two or three."""
    size, weight = (_uniform(rng, 100, 600, count) for _ in range(2))
    return Sample(size, weight, _uniform(rng, 10, 240, count), 1000, 1000)


def opposed(rng: np.random.Generator, count: int) -> Sample:
    """Weight falls as size rises, so a full trip needs packages from both ends."""
    size = _uniform(rng, 20, 380, count)
    weight = (400 - size + _uniform(rng, -60, 60, count)).clip(10, 1000)
    return Sample(size, weight, _uniform(rng, 10, 240, count), 1000, 1000)


def freight(rng: np.random.Generator, count: int) -> Sample:
    """Log-normal sizes and times, with each weight scattered around its size."""
    size = _long_tailed(rng, np.full(count, 600), 0.9, 10, 9000)
    weight = _long_tailed(rng, size, 0.5, 5, 9000)
    return Sample(size, weight, _long_tailed(rng, np.full(count, 65), 0.55, 5, 480), 11000, 12000)


KINDS: dict[str, Callable[[np.random.Generator, int], Sample]] = {
    kind.__name__: kind for kind in (parcels, pallets, opposed, freight)
}


def sample(kind: str, count: int, seed: int = 1) -> Sample:
    return KINDS[kind](np.random.default_rng([zlib.crc32(kind.encode()), count, seed]), count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("packages", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "-o", "--output", type=Path, help="a .json problem or a .csv table (default: print JSON)"
    )
    args = parser.parse_args()
    if args.packages < 0 or args.seed < 0:
        parser.error("the number of packages and the seed cannot be negative")
    drawn = sample(args.kind, args.packages, args.seed)
    if args.output is None:
        json.dump(drawn.to_dict(), sys.stdout)
    elif args.output.suffix == ".csv":
        args.output.write_text(drawn.to_csv())
        print(f"Solve it with --size {drawn.vehicle_size} --weight {drawn.vehicle_weight}", file=sys.stderr)
    else:
        args.output.write_text(json.dumps(drawn.to_dict()))


if __name__ == "__main__":
    main()
