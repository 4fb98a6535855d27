"""Problems with routes: python -m benchmarks.route_generate KIND STOPS > problem.json

Two thirds of the stops lie in towns and the rest in the country, within about 45 km of the depot.
"""

import argparse
import json
import math
import random
import sys
from typing import Any

Document = dict[str, Any]

KINDS = {
    "loads": "one kind of van, bound only by weight",
    "windows": "vans and lorries with fixed costs, one trip each within a shift, and delivery windows",
    "reloads": "small vans that make several trips in a shift, windows, and orders released during the day",
}
DEPOT, KM_PER_DEGREE = (50.0, 10.0), 111.2
SHIFT = {"shift_start": 420, "shift_end": 1080}


def _places(draw: random.Random, stops: int) -> list[Document]:
    # random() is the one method whose sequence Python keeps from version to version.
    def near(x: float, y: float, km: float) -> tuple[float, float]:
        angle = 2 * math.pi * draw.random()
        return x + km * math.cos(angle), y + km * math.sin(angle)

    towns = [near(0, 0, 40 * math.sqrt(draw.random())) for _ in range(3 + math.isqrt(stops) // 3)]
    places = [{"id": "depot", "lat": DEPOT[0], "lon": DEPOT[1]}]
    for number in range(stops):
        town = towns[int(len(towns) * draw.random())]
        x, y = near(*town, 4 * draw.random()) if number % 3 else near(0, 0, 45 * math.sqrt(draw.random()))
        lat, lon = y / KM_PER_DEGREE, x / KM_PER_DEGREE / math.cos(math.radians(DEPOT[0]))
        places.append({"id": f"L{number}", "lat": round(DEPOT[0] + lat, 5), "lon": round(DEPOT[1] + lon, 5)})
    return places


def _order(draw: random.Random, kind: str, number: int) -> Document:
    order: Document = {
        "id": f"P{number}",
        "location": f"L{number}",
        "weight": round(5 + 150 * draw.random() ** 2),
    }
    if kind != "loads":
        order["service"] = round(3 + 6 * draw.random())
        if draw.random() < 0.6:
            opens = 480 + 60 * int(6 * draw.random())
            order |= {"opens": opens, "due": opens + 120 + 60 * int(2 * draw.random())}
        elif kind == "reloads" and draw.random() < 0.5:
            order["release"] = 600 + 60 * int(3 * draw.random())
    return order


def _fleet(kind: str, stops: int) -> list[Document]:
    if kind == "loads":
        return [{"id": "van", "weight": 1200, "cost_per_km": 0.3}]
    if kind == "reloads":
        return [
            {
                "id": "van",
                "weight": 600,
                "count": 2 + stops // 18,
                "turnaround": 20,
                "cost_per_km": 0.3,
                **SHIFT,
            }
        ]
    once = {"max_trips": 1, **SHIFT}
    return [
        {"id": "van", "weight": 1000, "count": 3 + stops // 20, "fixed_cost": 60, "cost_per_km": 0.3, **once},
        {
            "id": "lorry",
            "weight": 2500,
            "count": 1 + stops // 60,
            "fixed_cost": 110,
            "cost_per_km": 0.5,
            **once,
        },
    ]


def generate(kind: str, stops: int, seed: int = 1) -> Document:
    draw = random.Random(f"{kind} {stops} {seed}")
    places, orders = _places(draw, stops), [_order(draw, kind, number) for number in range(stops)]
    return {"depot": "depot", "locations": places, "packages": orders, "vehicles": _fleet(kind, stops)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="; ".join(map(": ".join, KINDS.items())))
    parser.add_argument("kind", choices=list(KINDS))
    parser.add_argument("stops", type=int)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    json.dump(generate(given.kind, given.stops, given.seed), sys.stdout)
