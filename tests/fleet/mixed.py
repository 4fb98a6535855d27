"""Problems of any size with a random choice of the workshop's rules, tight enough for each to bind."""

import random

from benchmarks.fleet_generate import RECIPES, generate

LATE = ("late_cost", "late_cost_per_minute")
OPTIONAL = (
    *("loads", "priority", "max_time", "service", "release", "vehicles", "together", "due", *LATE),
    *("shifts", "max_trips", "turnaround", "initial_group", "fixed_cost", "cost_per_trip", "cost_per_minute"),
    "changeovers",
)


def mixed_problem(seed, packages):
    draw, problem = random.Random(seed), generate("workshop", packages, seed)
    objective = ("cost", "total_time", "cost", "makespan")[seed % 4]
    dropped = {name for name in OPTIONAL if draw.random() < 0.3}
    if objective != "cost" or "due" in dropped:
        dropped |= set(LATE)
    if "loads" in dropped:
        dropped.add("limits")
    if seed % 3 == 0:
        problem["vehicles"] = [problem["vehicles"][1] | {"count": 1}]
    # A changeover may be longer than a detour over a third group, and a group may need one after itself.
    problem["changeovers"] = [
        {"from": old, "to": new, "time": draw.choice([0, 0, 10, 300]), "cost": draw.choice([0, 5, 90])}
        for old in RECIPES
        for new in RECIPES
    ]

    def kept(record):
        return {name: value for name, value in record.items() if name not in dropped}

    lists = {name: list(map(kept, problem[name])) for name in ("packages", "vehicles")}
    return kept(problem) | lists | {"objective": objective}


def hurried_problem(seed, packages):
    """The same with hard dues, so soon after their releases that not all can be met."""
    problem = mixed_problem(seed, packages)
    for number, package in enumerate(problem["packages"]):
        if number % 5 or "together" in package:
            package["due"] = package.get("release", 0) + 700
            for name in LATE:
                package.pop(name, None)
    return problem
