"""Small random problems that mix every rule, and their best plans by trying everything."""

import random
from collections import Counter
from itertools import combinations


def random_problem(seed, units, most_vehicles=3):
    """Few distinct values, so that ties, zeros and exact fits are common."""
    draw = random.Random(seed)
    rules = {
        rule
        for rule in (
            *("size", "weight", "max_packages", "count", "shift_start", "shift_end", "turnaround"),
            *("quantity", "service", "release", "due", "group", "together", "vehicles"),
        )
        if draw.random() < 0.5
    }
    limits = sorted(rules & {"size", "weight", "max_packages"}) or ["size"]
    scale, horizon = draw.choice([1, 1, 10, 1000]), draw.choice([2, 4, 8]) * units

    def some(values):
        return {name: value for name, value in values.items() if name in rules and draw.random() < 0.65}

    def amount(low, high):
        return draw.randint(low, high) / scale

    vehicles = []
    for number in range(draw.randint(1, most_vehicles)):
        room = {"size": amount(3, 12), "weight": amount(3, 12), "max_packages": draw.randint(1, 4)}
        shift = {"shift_start": amount(0, 8), "shift_end": amount(8, 12 + horizon)}
        rest = some({"count": 2, "turnaround": amount(0, 4), **shift})
        vehicles.append({"id": f"v{number}", **{name: room[name] for name in limits}, **rest})
    packages = []
    while units > 0:
        optional = {
            "quantity": min(units, draw.choice([0, 1, 1, 2, 3])),
            "service": amount(0, 3),
            "release": amount(0, horizon // 2),
            "due": amount(4, 14 + horizon),
            "group": draw.choice("ab"),
            "together": draw.choice(["x", "y", None, None]),
            "vehicles": [v["id"] for v in vehicles if draw.random() < 0.7],
        }
        given = {name: value for name, value in some(optional).items() if value is not None}
        load = {"size": amount(0, 6), "weight": amount(0, 6), "time": amount(0, 10)}
        packages.append({"id": f"p{len(packages)}", **load, **given})
        units -= given.get("quantity", 1)
    return {"packages": packages, "vehicles": vehicles, "objective": draw.choice(["total_time", "makespan"])}


def micro(value):
    return round(value * 10**6)


def _trip(cargo, vehicle):
    """(release, length, due) of one trip, or None if the vehicle may not make it."""
    for name in ("size", "weight"):
        if name in vehicle and sum(micro(p[name]) for p in cargo) > micro(vehicle[name]):
            return None
    if len(cargo) > vehicle.get("max_packages", len(cargo)) or len({p.get("group") for p in cargo}) > 1:
        return None
    if any(vehicle["id"] not in p.get("vehicles", [vehicle["id"]]) for p in cargo):
        return None
    length = max(micro(p["time"]) for p in cargo) + sum(micro(p.get("service", 0)) for p in cargo)
    due = min(vehicle.get("shift_end", 1e9), *(p.get("due", 1e9) for p in cargo))
    return max(micro(p.get("release", 0)) for p in cargo), length, micro(due)


def _days(units, vehicle):
    """Every (units carried, end, total time) that one unit of the vehicle can achieve."""
    trips = {}
    for count in range(1, len(units) + 1):
        for load in map(frozenset, combinations(range(len(units)), count)):
            labels = {units[u].get("together") for u in load} - {None}
            whole = all(u in load for u, p in enumerate(units) if p.get("together") in labels)
            if whole and (trip := _trip([units[u] for u in load], vehicle)):
                trips[load] = trip
    days, newest = set(), {(frozenset(), 0, 0)}
    while newest:
        days |= newest
        earlier, newest = newest, set()
        for done, end, total in earlier:
            ready = (
                end + micro(vehicle.get("turnaround", 0)) if done else micro(vehicle.get("shift_start", 0))
            )
            for load, (release, length, due) in trips.items():
                if not load & done and max(ready, release) + length <= due:
                    newest.add((done | load, max(ready, release) + length, total + length))
    return days


def _front(figures):
    """The (makespan, total time) pairs that no other beats in both."""
    front = []
    for end, total in sorted(figures):
        if not front or total < front[-1][1]:
            front.append((end, total))
    return front


def optima(problem):
    """The best (objective, total time), in millionths, of each cargo that some plan carries."""
    units = [p for p in problem["packages"] for _ in range(p.get("quantity", 1))]
    plans = {frozenset(): [(0, 0)]}
    for vehicle in problem["vehicles"]:
        days = {}
        for done, end, total in _days(units, vehicle):
            days.setdefault(done, []).append((end, total))
        days = {done: _front(figures) for done, figures in days.items()}
        for _ in range(vehicle.get("count", 1)):
            grown = {}
            for done, front in plans.items():
                for more in (more for more in days if not more & done):
                    figures = [(max(e, f), s + t) for e, s in front for f, t in days[more]]
                    grown.setdefault(done | more, []).extend(figures)
            plans = {done: _front(figures) for done, figures in grown.items()}
    by_makespan = problem["objective"] == "makespan"
    return {
        tuple(sorted(units[u]["id"] for u in done)): front[0] if by_makespan else (front[-1][1],) * 2
        for done, front in plans.items()
    }


def cargo_of(plan):
    return tuple(sorted(name for trip in plan.trips for name in trip.packages))


def figures_of(plan):
    """Smaller is better."""
    return -len(cargo_of(plan)), micro(getattr(plan, plan.objective)), micro(plan.total_time)


def only(problem, cargo):
    units = Counter(cargo)
    return problem | {"packages": [p | {"quantity": units[p["id"]]} for p in problem["packages"]]}
