"""Small random problems that mix every rule, and their best plans by trying everything.

Nothing here shares code with the solvers. Times and costs are whole millionths.
"""

import random
from collections import Counter
from itertools import combinations, product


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


def with_every_rule(seed, units, most_vehicles=3):
    """A `random_problem` to which each of the further rules is added about half the time."""
    problem, draw = random_problem(seed, units, most_vehicles), random.Random(f"more {seed}")
    objective = draw.choice(["total_time", "makespan", "cost", "cost"])
    names = (
        *("limits", "shifts", "max_trips", "initial_group", "fixed_cost", "cost_per_trip", "cost_per_minute"),
        *(
            "priority",
            "max_time",
            "changeovers",
            *(["late_cost", "late_cost_per_minute"] * (objective == "cost")),
        ),
    )
    rules = {rule for rule in names if draw.random() < 0.5}
    step = max(p["time"] for p in problem["packages"]) / 10 or 1

    def some(values):
        return {name: value for name, value in values.items() if name in rules and draw.random() < 0.7}

    def minutes(low, high):
        return round(draw.randint(low, high) * step, 4)

    def price():
        return draw.choice([0, 0.5, 1, 1, 2, 7, 30])

    groups = [None, "a", "b", "c"]
    for vehicle in problem["vehicles"]:
        moments = sorted(round(n * step, 4) for n in draw.sample(range(14 * units), 4))
        vehicle |= some(
            {
                "limits": {
                    name: draw.randint(2, 5) for name in draw.sample(["pallets", "ldm"], draw.randint(1, 2))
                },
                "shifts": [moments[:2], [draw.choice(moments[1:3]), round(moments[3] + minutes(0, 20), 4)]],
                "max_trips": draw.randint(1, 3),
                "initial_group": draw.choice(groups[1:]),
                **{name: price() for name in ("fixed_cost", "cost_per_trip", "cost_per_minute")},
            }
        )
        for name in ("shift_start", "shift_end") * ("shifts" in vehicle):
            vehicle.pop(name, None)
    for package in problem["packages"]:
        longest = round(package["time"] + minutes(0, 6), 4)
        package |= some({"priority": draw.randint(-1, 2), "max_time": longest})
        if soft := some({"late_cost": price(), "late_cost_per_minute": price()}):
            package |= soft | {"due": minutes(2, 6 * units)}
        if "limits" in rules:
            package["loads"] = {"pallets": draw.randint(0, 3), "ldm": draw.randint(0, 2)}
        if "changeovers" in rules and "together" not in package and draw.random() < 0.6:
            package["group"] = draw.choice(groups[1:])
    # Some changes are so dear that the way through a third group is the better one.
    changes = [
        {"from": old, "to": new, "time": minutes(0, draw.choice([2, 4, 40])), "cost": price()}
        for old, new in product(groups, repeat=2)
        if "changeovers" in rules and draw.random() < 0.75
    ]
    return problem | {"objective": objective, "changeovers": changes}


def micro(value):
    return round(value * 10**6)


def _soft(package):
    return "late_cost" in package or "late_cost_per_minute" in package


def _length(cargo, vehicle):
    """Of one trip, or None if the vehicle may not make it."""
    for name in ("size", "weight"):
        if name in vehicle and sum(micro(p[name]) for p in cargo) > micro(vehicle[name]):
            return None
    for name, limit in vehicle.get("limits", {}).items():
        if sum(p["loads"][name] for p in cargo) > limit:
            return None
    if len(cargo) > vehicle.get("max_packages", len(cargo)) or len({p.get("group") for p in cargo}) > 1:
        return None
    if any(vehicle["id"] not in p.get("vehicles", [vehicle["id"]]) for p in cargo):
        return None
    length = max(micro(p["time"]) for p in cargo) + sum(micro(p.get("service", 0)) for p in cargo)
    return length if all(length <= micro(p.get("max_time", 1e9)) for p in cargo) else None


def _ends(cargo, length, vehicle, ready, changeover):
    """When the trip can be back at the earliest, in each shift that has time for it."""
    release = max(micro(p.get("release", 0)) for p in cargo)
    due = min(1e9 if _soft(p) else p.get("due", 1e9) for p in cargo)
    for opens, closes in vehicle.get(
        "shifts", [(vehicle.get("shift_start", 0), vehicle.get("shift_end", 1e9))]
    ):
        end = max(max(ready, micro(opens)) + micro(changeover.get("time", 0)), release) + length
        if end <= micro(min(due, closes)):
            yield end


def _cost(cargo, length, vehicle, end, changeover):
    cost = micro(vehicle.get("cost_per_trip", 0) + changeover.get("cost", 0))
    for p in cargo:
        if _soft(p) and (late := end - micro(p["due"])) > 0:
            cost += micro(p.get("late_cost", 0)) + p.get("late_cost_per_minute", 0) * late
    return round(cost + vehicle.get("cost_per_minute", 0) * length)


def _days(units, vehicle, changeovers):
    """Every (units carried, end, total time, cost, last group) that one unit of the vehicle can achieve."""
    trips = {}
    for count in range(1, len(units) + 1):
        for load in map(frozenset, combinations(range(len(units)), count)):
            labels, cargo = {units[u].get("together") for u in load} - {None}, [units[u] for u in load]
            whole = all(u in load for u, p in enumerate(units) if p.get("together") in labels)
            if whole and (length := _length(cargo, vehicle)) is not None:
                trips[load] = cargo, length, cargo[0].get("group")
    newest = {(frozenset(), 0, 0, 0, vehicle.get("initial_group", "nothing yet"))}
    days = set(newest)
    for _ in range(vehicle.get("max_trips", len(units))):
        earlier, newest = newest, set()
        for (done, last, total, cost, before), (load, (cargo, length, group)) in product(
            earlier, trips.items()
        ):
            if not load & done:
                ready = last + micro(vehicle.get("turnaround", 0)) if done else 0
                paid = cost if done else micro(vehicle.get("fixed_cost", 0))
                change = changeovers.get((before, group), {})
                for end in _ends(cargo, length, vehicle, ready, change):
                    more = _cost(cargo, length, vehicle, end, change)
                    newest.add((done | load, end, total + length, paid + more, group))
        days |= newest
    return days


def _front(figures):
    """The (objective, total time) pairs that no other beats in both."""
    front = []
    for objective, total in sorted(figures):
        if not front or total < front[-1][1]:
            front.append((objective, total))
    return front


def fronts(problem):
    """For each cargo that some plan carries, its (objective, total time) pairs, the best first."""
    units = [p for p in problem["packages"] for _ in range(p.get("quantity", 1))]
    changeovers = {(change["from"], change["to"]): change for change in problem.get("changeovers", [])}
    join = max if problem["objective"] == "makespan" else int.__add__
    plans = {frozenset(): [(0, 0)]}
    for vehicle in problem["vehicles"]:
        days = {}
        for done, end, total, cost, _ in _days(units, vehicle, changeovers):
            objective = {"makespan": end, "total_time": total, "cost": cost}[problem["objective"]]
            days.setdefault(done, []).append((objective, total))
        days = {done: _front(figures) for done, figures in days.items()}
        for _ in range(vehicle.get("count", 1)):
            grown = {}
            for done, front in plans.items():
                for more in (more for more in days if not more & done):
                    figures = [(join(e, f), s + t) for e, s in front for f, t in days[more]]
                    grown.setdefault(done | more, []).extend(figures)
            plans = {done: _front(figures) for done, figures in grown.items()}
    return {tuple(sorted(units[u]["id"] for u in done)): front for done, front in plans.items()}


def cargo_of(plan):
    return tuple(sorted(name for trip in plan.trips for name in trip.packages))


def figures_of(plan):
    """Smaller is better, where there are no priorities."""
    return -len(cargo_of(plan)), micro(getattr(plan, plan.objective)), micro(plan.total_time)


def loss_of(problem, cargo):
    """The units left behind, for each priority from the highest."""
    carried, left = Counter(cargo), Counter()
    for p in problem["packages"]:
        left[p.get("priority", 0)] += p.get("quantity", 1) - carried[p["id"]]
    return [units for _, units in sorted(left.items(), reverse=True)]


def rank_of(problem, plan):
    """Smaller is better."""
    return loss_of(problem, cargo_of(plan)), *figures_of(plan)[1:]


def only(problem, cargo):
    units = Counter(cargo)
    return problem | {"packages": [p | {"quantity": units[p["id"]]} for p in problem["packages"]]}
