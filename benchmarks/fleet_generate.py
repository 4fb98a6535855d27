"""Problems with a fleet and its rules: python -m benchmarks.fleet_generate KIND PACKAGES > problem.json"""

import argparse
import json
import math
import random
import sys
from collections.abc import Callable
from typing import Any

Document = dict[str, Any]

# Its id, m³, kg and turnaround, and the packages a day that the depot keeps one unit for.
VEHICLES = (("van", 9, 1100, 10, 110), ("lorry", 32, 7500, 25, 120), ("cooler", 18, 3500, 20, 220))


def _between(draw: random.Random, low: float, high: float) -> float:
    # random() is the one method whose sequence Python keeps from version to version.
    return low + (high - low) * draw.random()


def _order(draw: random.Random, number: int) -> Document:
    size = round(0.2 * math.exp(_between(draw, 0, 3.2)), 2)
    order: Document = {
        "id": f"P{number}",
        "size": size,
        "weight": round(size * _between(draw, 60, 220)),
        "time": round(25 + 150 * draw.random() ** 1.5),
        "service": round(_between(draw, 1, 5)),
    }
    kind, window = draw.random(), draw.random()
    if kind < 0.15:
        order |= {"group": "chilled", "vehicles": ["cooler"]}
    elif kind < 0.22:
        order["vehicles"] = ["van"]
    if window < 0.2:
        order["release"] = 30 * round(_between(draw, 13, 26))
    elif window < 0.4:
        order["due"] = 30 * round(_between(draw, 22, 34))
    return order


def depot(packages: int, draw: random.Random) -> Document:
    """One day of three kinds of vehicle, with chilled goods, narrow streets, windows and linked orders."""
    orders = [_order(draw, number) for number in range(1, packages + 1)]
    for first in range(0, packages - 1, 25):
        orders[first] |= {"size": 0.5, "weight": 80, "together": f"order {first + 1}"}
        orders[first + 1] = orders[first] | {"id": orders[first + 1]["id"], "weight": 40}
    day = {"max_packages": 20, "shift_start": 360, "shift_end": 1080}
    vehicles = [
        {"id": name, "size": size, "weight": weight, "turnaround": pause, "count": 1 + packages // share}
        | day
        for name, size, weight, pause, share in VEHICLES
    ]
    return {"packages": orders, "vehicles": vehicles}


def rush(packages: int, draw: random.Random) -> Document:
    """The depot's day, to be over as early as can be. All orders are ready at the start."""
    problem = depot(packages, draw)
    for order in problem["packages"]:
        order.pop("release", None)
    return problem | {"objective": "makespan"}


def overbooked(packages: int, draw: random.Random) -> Document:
    """The depot's day with half of its vehicles."""
    problem = depot(packages, draw)
    for vehicle in problem["vehicles"]:
        vehicle["count"] = max(1, vehicle["count"] // 2)
    return problem


def ovens(packages: int, draw: random.Random) -> Document:
    """Two ovens that run for as long as it takes, with parts arriving all the while, each due in a day."""
    parts = []
    for number in range(1, packages + 1):
        release = round(_between(draw, 0, 14 * packages))
        load = {"size": round(_between(draw, 5, 45)), "time": round(_between(draw, 30, 150))}
        parts.append({"id": f"P{number}", **load, "release": release, "due": release + 1440})
    return {"packages": parts, "vehicles": [{"id": "oven", "size": 100, "count": 2, "turnaround": 5}]}


KINDS: dict[str, Callable[[int, random.Random], Document]] = {
    kind.__name__: kind for kind in (depot, rush, overbooked, ovens)
}


def generate(kind: str, packages: int, seed: int = 1) -> Document:
    return KINDS[kind](packages, random.Random(f"{packages} {seed}"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("packages", type=int)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    json.dump(generate(args.kind, args.packages, args.seed), sys.stdout)


if __name__ == "__main__":
    main()
