"""Small random problems under every rule, with and without routes."""


def _maybe(draw, chance, **fields):
    return fields if draw.random() < chance else {}


def _package(draw, number):
    package = {"id": f"P{number}", "size": draw.randint(1, 6), "quantity": draw.choice([1, 1, 2])}
    package |= _maybe(draw, 0.4, group=draw.choice("xy")) | _maybe(draw, 0.3, service=draw.randint(1, 5))
    package |= _maybe(draw, 0.3, release=draw.randint(0, 200)) | _maybe(
        draw, 0.2, priority=draw.randint(-1, 2)
    )
    return package | _maybe(draw, 0.4, due=draw.randint(150, 500)) | {"loads": {"racks": draw.randint(0, 2)}}


def _vehicle(draw, name):
    vehicle = {"id": name, "size": draw.randint(6, 12), "count": draw.randint(1, 2), "limits": {"racks": 3}}
    vehicle |= _maybe(draw, 0.5, shifts=[[20, 180], [200, 330], [330, 600]]) or _maybe(
        draw, 0.5, shift_end=500
    )
    vehicle |= _maybe(draw, 0.4, turnaround=draw.randint(1, 15)) | _maybe(
        draw, 0.3, max_trips=draw.randint(1, 4)
    )
    vehicle |= _maybe(draw, 0.5, fixed_cost=draw.randint(1, 80), cost_per_trip=2.5)
    return vehicle | _maybe(draw, 0.5, cost_per_minute=draw.choice([0.1, 25 / 60]))


def workshop(draw, packages=8):
    parts = [_package(draw, number) | {"time": draw.randint(10, 70)} for number in range(packages)]
    ovens = [_vehicle(draw, name) | _maybe(draw, 0.5, initial_group="x") for name in "AB"]
    objective = draw.choice(["cost", "cost", "total_time", "makespan"])
    for part, group in zip(parts, "xy", strict=False):
        part["group"] = group
    for part in parts:
        part |= _maybe(draw, 0.2, max_time=part["time"] + draw.randint(5, 30))
        if objective == "cost" and "due" in part:
            part |= _maybe(draw, 0.6, late_cost=draw.randint(0, 9), late_cost_per_minute=0.2)
    changeovers = [
        {"from": old, "to": new, "time": draw.randint(0, 40), "cost": draw.randint(0, 9)}
        for old in ("x", "y", None)
        for new in ("x", "y", None)
        if draw.random() < 0.7
    ]
    return {"packages": parts, "vehicles": ovens, "changeovers": changeovers, "objective": objective}


def round_of_stops(draw, packages=8):
    places = [{"id": f"L{n}", "x": draw.uniform(0, 30), "y": draw.uniform(0, 30)} for n in range(6)]
    orders = [
        _package(draw, number)
        | {"location": f"L{draw.randint(1, 5)}"}
        | _maybe(draw, 0.3, opens=draw.randint(0, 150))
        for number in range(packages)
    ]
    vans = [_vehicle(draw, name) | _maybe(draw, 0.5, cost_per_km=0.3) for name in "AB"]
    legs = [[0 if a is b else draw.uniform(3, 40) for b in places] for a in places]
    travel = _maybe(draw, 0.5, minutes=legs, km=legs)
    objective = draw.choice(["cost", "total_time"])
    roads = {"depot": "L0", "locations": places, "travel": travel}
    return {"packages": orders, "vehicles": vans, "objective": objective, **roads}
