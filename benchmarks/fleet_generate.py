"""Problems with a fleet and its rules: python -m benchmarks.fleet_generate KIND PACKAGES > problem.json"""

import argparse
import json
import math
import random
import sys
from collections.abc import Callable
from itertools import pairwise
from typing import Any

Document = dict[str, Any]

# Its id, m³, kg and turnaround, and the packages a day that the depot keeps one unit for.
VEHICLES = (("van", 9, 1100, 10, 110), ("lorry", 32, 7500, 25, 120), ("cooler", 18, 3500, 20, 220))
# From the coolest to the hottest.
RECIPES = ("dry", "cure", "temper", "anneal", "harden")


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


def _shares(draw: random.Random, whole: int, count: int) -> list[int]:
    """So many whole amounts, each at least 1, that add up to `whole`."""
    cuts = sorted(round(_between(draw, 0, whole - count)) for _ in range(count - 1))
    return [1 + high - low for low, high in pairwise([0, *cuts, whole - count])]


def tight(packages: int, draw: random.Random) -> Document:
    """Two ovens with no idle minute. The parts are cut from a plan of full batches, so all of them fit."""
    parts: list[Document] = []
    ready = [0, 0]
    while len(parts) < packages:
        start, length = min(ready), round(_between(draw, 120, 480))
        count, recipe = min(round(_between(draw, 2, 6)), packages - len(parts)), int(3 * draw.random())
        times = [length] + [round(length * _between(draw, 0.6, 1)) for _ in range(count - 1)]
        for time, size, weight in zip(
            times, _shares(draw, 900, count), _shares(draw, 900, count), strict=True
        ):
            load = {"size": size, "weight": weight, "time": time, "group": RECIPES[recipe]}
            release, due = (
                start - round(_between(draw, 0, 200)),
                start + length + round(_between(draw, 0, 200)),
            )
            parts.append({"id": f"P{len(parts) + 1}", **load, "release": max(0, release), "due": due})
        ready[ready.index(start)] += length + 30
    oven = {"id": "oven", "size": 900, "weight": 900, "count": 2, "turnaround": 30, "shift_end": max(ready)}
    return {"packages": parts, "vehicles": [oven]}


def hired(packages: int, draw: random.Random) -> Document:
    """The depot's day at the least cost, with twice the vehicles that it needs, each with a day rate."""
    problem = depot(packages, draw)
    for vehicle, (day_rate, minute) in zip(
        problem["vehicles"], ((120, 0.5), (300, 0.9), (240, 0.8)), strict=True
    ):
        vehicle |= {"count": 2 * vehicle["count"], "fixed_cost": day_rate, "cost_per_minute": minute}
    return problem


def _part(draw: random.Random, number: int, days: int) -> Document:
    recipe = int(len(RECIPES) * draw.random())
    time, size = round(_between(draw, 40, 100) + 15 * recipe), round(_between(draw, 4, 30))
    release = round(_between(draw, 0, 1440 * days))
    part: Document = {
        "id": f"P{number}",
        "group": RECIPES[recipe],
        "size": size,
        "weight": round(size * _between(draw, 2, 9)),
        "loads": {"probes": round(_between(draw, 0, 2))},
        "time": time,
        "service": round(_between(draw, 0, 2)),
        "release": release,
        "due": release + round(_between(draw, 1000, 4000)),
        "priority": int(3 * draw.random() ** 3),
    }
    promise, kind = draw.random(), draw.random()
    if promise < 0.5:
        part["late_cost"] = 60
    elif promise < 0.8:
        part["late_cost_per_minute"] = 0.05
    else:
        part["due"] += 1440
    if kind < 0.4:
        part["max_time"] = time + round(_between(draw, 20, 60))
    elif kind < 0.5:
        part["vehicles"] = ["large"]
    elif kind < 0.53:
        part["quantity"] = 2
    return part


def workshop(packages: int, draw: random.Random) -> Document:
    """Up to four weeks of two kinds of oven, under every rule: recipes, shifts, costs and promises."""
    days = min(28, 1 + packages // 40)
    parts = [_part(draw, number, days) for number in range(1, packages + 1)]
    for first in range(0, packages - 1, 50):
        parts[first] |= {"together": f"kit {first + 1}", "quantity": 1}
        parts[first + 1] = parts[first] | {"id": parts[first + 1]["id"], "priority": 0, "late_cost": 20}
    hours = ((360, 840), (870, 1380))
    both = {
        "count": 1 + packages // (70 * days),
        "shifts": [
            [1440 * day + opens, 1440 * day + closes] for day in range(days + 3) for opens, closes in hours
        ],
        "turnaround": 10,
        "max_trips": 7 * (days + 3),
        "initial_group": RECIPES[0],
    }
    small = {"size": 80, "weight": 400, "limits": {"probes": 6}, "fixed_cost": 200, "cost_per_minute": 0.4}
    large = {"size": 160, "weight": 900, "limits": {"probes": 10}, "fixed_cost": 500, "cost_per_minute": 0.7}
    # Cooling an oven down takes longer than heating it, and a leap takes longer than its steps.
    changeovers = [
        {"from": old, "to": new, "time": (a - b) ** 2 * (6 if a > b else 3), "cost": 5 * abs(a - b)}
        for a, old in enumerate(RECIPES)
        for b, new in enumerate(RECIPES)
        if a != b and {old, new} <= {part["group"] for part in parts} | {RECIPES[0]}
    ]
    ovens = [
        {"id": "small", "cost_per_trip": 8} | small | both,
        {"id": "large", "cost_per_trip": 12} | large | both,
    ]
    return {"packages": parts, "vehicles": ovens, "changeovers": changeovers}


KINDS: dict[str, Callable[[int, random.Random], Document]] = {
    kind.__name__: kind for kind in (depot, rush, overbooked, ovens, tight, hired, workshop)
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
