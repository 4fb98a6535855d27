"""Routed problems as JSON: random ones that mix all the rules, and ones that can be solved by hand."""

import math
import random

from tripfold import solve


def counted(problem, rounds=2, parallel=1, **options):
    """A plan that does not depend on the clock."""
    return solve(problem, max_iterations=rounds, parallel=parallel, time_limit=3600, **options)


def on_a_line(stops, **van):
    """A package of 1 kg for each stop, which is so many km, and minutes, east of the depot."""
    return {
        "depot": "yard",
        "locations": [{"id": name, "x": x, "y": 0} for name, x in {"yard": 0, **stops}.items()],
        "travel": {"speed": 60, "detour": 1},
        "packages": [{"id": name, "location": name, "weight": 1} for name in stops],
        "vehicles": [{"id": "van", "weight": 100} | van],
    }


def random_problem(seed, packages, vehicles=3, most_quantity=6):
    """Each rule is in force in about half of the problems."""
    rng = random.Random(seed)

    def sometimes(chance=0.45):
        return rng.random() < chance

    places = [
        {"id": f"L{n}", "x": rng.randint(-20, 20), "y": rng.randint(-20, 20)}
        for n in range(1 + rng.randint(max(1, packages // 2), packages))
    ]
    problem = {"depot": rng.choice(places)["id"] if sometimes(0.2) else "L0", "locations": places}
    problem["travel"] = (
        _matrix(rng, places) if sometimes() else {"speed": rng.choice([37, 60]), "detour": 1.3}
    )
    on = {
        rule for rule in (*_PACKAGE_RULES, *_VEHICLE_RULES, "together", "vehicles", "quantity") if sometimes()
    }
    fleet = [{"id": f"V{n}", "weight": rng.choice([10, 12.5, 25])} for n in range(rng.randint(1, vehicles))]
    cargo = [
        {"id": f"P{n}", "location": rng.choice(places)["id"], "weight": rng.randint(1, 80) / 10}
        for n in range(packages)
    ]
    for records, rules in ((cargo, _PACKAGE_RULES), (fleet, _VEHICLE_RULES)):
        for record in records:
            for rule, draw in rules.items():
                if rule in on and sometimes(0.7):
                    record.update(draw(rng))
    for package in cargo:
        package.setdefault("size", 0.1)
        if "quantity" in on and sometimes(0.3):
            package["quantity"] = rng.randint(1, most_quantity)
        if "vehicles" in on and sometimes(0.3):
            package["vehicles"] = [v["id"] for v in rng.sample(fleet, rng.randint(1, len(fleet)))]
    if "together" in on:
        for one, other in zip(cargo[::4], cargo[1::4], strict=False):
            other.pop("opens", None), other.pop("due", None)
            other.update(location=one["location"], group=one.get("group"), together=one["id"])
            one["together"] = one["id"]
    if "pallets" in on:
        fleet[0]["limits"], cargo[0]["loads"] = {"pallets": 4}, {"pallets": 1}
        for package in cargo[1:]:
            package["loads"] = {"pallets": rng.choice([0, 0.5, 1, 2])}
    if "km" in problem["travel"] or "speed" in problem["travel"]:
        for vehicle in fleet if "costs" in on else []:
            vehicle["cost_per_km"] = rng.choice([0, 0.2, 0.35])
    objective = {"objective": "total_time"} if sometimes(0.2) else {}
    return problem | objective | {"packages": cargo, "vehicles": fleet}


def _matrix(rng, places):
    """Asymmetric, and often with legs that are longer than a detour."""
    wild = rng.choice([0.1, 2])
    km = [
        [round(math.dist((a["x"], a["y"]), (b["x"], b["y"])) * rng.uniform(1, 1 + wild), 1) for b in places]
        for a in places
    ]
    minutes = [[round(leg * rng.uniform(0.8, 1.4)) for leg in row] for row in km]
    return {"minutes": minutes, "km": km} if rng.random() < 0.8 else {"minutes": minutes}


def _window(rng):
    opens = rng.randint(0, 250)
    return rng.choice(
        [{"opens": opens}, {"due": opens + 80}, {"opens": opens, "due": opens + rng.randint(0, 90)}]
    )


def _hours(rng):
    start, length = rng.randint(0, 60), rng.randint(90, 400)
    second = start + length + rng.choice([0, 45])
    return rng.choice(
        [
            {"shift_start": start, "shift_end": start + length},
            {"shifts": [[start, start + length], [second, second + 150]]},
        ]
    )


_PACKAGE_RULES = {
    "size": lambda rng: {"size": rng.randint(1, 9) / 10},
    "service": lambda rng: {"service": rng.choice([1, 2.5, 12])},
    "release": lambda rng: {"release": rng.randint(0, 120)},
    "window": _window,
    "group": lambda rng: {"group": rng.choice(["dry", "cold"])},
    "priority": lambda rng: {"priority": rng.randint(-1, 2)},
    "pallets": lambda rng: {},
}
_VEHICLE_RULES = {
    "size": lambda rng: {"size": rng.choice([1.2, 3])},
    "max_packages": lambda rng: {"max_packages": rng.randint(2, 6)},
    "count": lambda rng: {"count": rng.randint(1, 3)},
    "hours": _hours,
    "turnaround": lambda rng: {"turnaround": rng.choice([5, 20])},
    "max_trips": lambda rng: {"max_trips": rng.randint(1, 3)},
    "costs": lambda rng: {
        "fixed_cost": rng.choice([0, 40]),
        "cost_per_trip": rng.choice([0, 3]),
        "cost_per_minute": rng.choice([0, 0, 0.5]),
    },
}
