"""Large quantities of a few goods, cut from a plan that carries them all."""

import random

RULES = ("size", "service", "windows", "group", "vehicles", "shifts", "max_trips", "priority", "changeovers")
# Its id, kg, m³, turnaround, and cost for a minute and for a day.
TRUCKS = (("artic", 24_000, 80, 30, 1.5, 400), ("rigid", 9_000, 40, 20, 1.0, 250))


def _order(draw, number, rules):
    order = {"id": f"o{number}", "weight": draw.choice([5, 10, 20, 25]), "time": draw.randint(40, 240)}
    optional = {
        "size": {"size": order["weight"] * draw.choice([1, 2, 3, 6]) / 1000},
        "service": {"service": draw.choice([0.005, 0.01, 0.02])},
        "group": {"group": draw.choice("ab")},
        "changeovers": {"group": draw.choice("ab")},
        "priority": {"priority": draw.randint(0, 2)},
    }
    for rule in sorted(optional.keys() & rules):
        order |= optional[rule]
    return order | {"quantity": 0}


def _loaded(draw, orders, truck, fill):
    """A leader's order and the next shorter one of its group, each with an amount."""
    leader = draw.choice(orders)
    alike = [o for o in orders if o.get("group") == leader.get("group") and o["time"] < leader["time"]]
    share = draw.uniform(0.3, 1)
    for order, part in ((leader, share), (max(alike, key=lambda o: o["time"], default=leader), 1 - share)):
        most = min(truck[name] / order[name] for name in ("weight", "size") if name in order)
        yield order, int(most * part * fill)


def bulk_problem(seed, units, objective="total_time", rules=(), fill=0.97):
    """The problem, of at least that many units, and the figures of the plan that it was cut from."""
    draw, rules = random.Random(f"bulk {seed}"), set(rules)
    orders = [_order(draw, number, rules) for number in range(20 + units // 20_000)]
    shifts = [[360, 660], [690, 1020]] if "shifts" in rules else [[360, 960]]
    fleet = [
        {"id": name, "weight": kg, "turnaround": pause, "count": 0, "shifts": shifts}
        | ({"cost_per_minute": minute, "fixed_cost": day} if objective == "cost" else {})
        | ({"size": room} if "size" in rules else {})
        | ({"max_trips": 3} if "max_trips" in rules else {})
        for name, kg, room, pause, minute, day in TRUCKS
    ]
    change = {"time": 15, "cost": 40 * (objective == "cost")} if "changeovers" in rules else {}
    rides, figures = {order["id"]: [] for order in orders}, {"total_time": 0, "makespan": 0, "cost": 0}
    while sum(order["quantity"] for order in orders) < units:
        truck = fleet[sum(truck["count"] for truck in fleet) % 2]
        truck["count"] += 1
        figures["cost"] += truck.get("fixed_cost", 0)
        ready, group, trips = 0, None, 0
        for opens, closes in shifts:
            for _ in range(12):
                load = list(_loaded(draw, orders, truck, fill))
                changes = group not in (None, load[0][0].get("group"))
                start = max(ready, opens) + changes * change.get("time", 0)
                length = load[0][0]["time"] + sum(order.get("service", 0) * n for order, n in load)
                if start + length > closes or trips == truck.get("max_trips"):
                    continue
                for order, amount in load:
                    order["quantity"] += amount
                    rides[order["id"]].append((start, start + length, truck["id"]))
                ready, group, trips = start + length + truck["turnaround"], load[0][0].get("group"), trips + 1
                figures["total_time"] += length
                figures["makespan"] = max(figures["makespan"], start + length)
                figures["cost"] += length * truck.get("cost_per_minute", 0) + changes * change.get("cost", 0)
    orders = [order for order in orders if order["quantity"]]
    for order in orders:
        starts, ends, trucks = zip(*rides[order["id"]], strict=True)
        if "windows" in rules and draw.random() < 0.5:
            order |= {"release": int(min(starts)), "due": int(max(ends)) + 30}
        if "vehicles" in rules and draw.random() < 0.5:
            order["vehicles"] = sorted(set(trucks))
    groups = sorted({order.get("group") for order in orders}) if change else []
    changeovers = [{"from": a, "to": b} | change for a in groups for b in groups if a != b]
    vehicles = [truck for truck in fleet if truck["count"]]
    return {
        "packages": orders,
        "vehicles": vehicles,
        "objective": objective,
        "changeovers": changeovers,
    }, figures
