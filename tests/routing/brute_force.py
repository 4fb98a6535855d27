"""The best plan of a tiny routed problem, by trying everything. It shares no code with the solvers.

Times and distances are whole thousandths, which every figure of `random_problem` is.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations, permutations, product

NEVER = 10**15


def thousandths(figure):
    return round(1000 * figure)


def subsets(units):
    return [frozenset(own) for size in range(1, len(units) + 1) for own in combinations(sorted(units), size)]


class BruteForce:
    def __init__(self, problem):
        self.problem, self.place = problem, {at["id"]: n for n, at in enumerate(problem["locations"])}
        self.units = [package for package in problem["packages"] for _ in range(package.get("quantity", 1))]
        priced = any(value for v in problem["vehicles"] for name, value in v.items() if "cost" in name)
        self.by_cost = problem.get("objective", "cost" if priced else "total_time") == "cost"
        self.tours = cache(lambda cargo: list(self._tours(cargo)))

    def leg(self, origin, target):
        a, b, travel = self.place[origin], self.place[target], self.problem["travel"]
        if "minutes" in travel:
            km = travel["km"][a][b] if "km" in travel else 0
            return thousandths(travel["minutes"][a][b]), thousandths(km)
        points = [(at["x"], at["y"]) for at in self.problem["locations"]]
        km = math.dist(points[a], points[b]) * travel["detour"]
        return math.ceil(km * 60_000 / travel["speed"] - 1e-7), math.ceil(km * 1000 - 1e-7)

    def _tours(self, cargo):
        """Every order of these units, with every choice of which neighbours share a stop."""
        for order in permutations(cargo):
            for joins in product((False, True), repeat=len(order) - 1):
                stops = []
                for unit, join in zip(order, (False, *joins), strict=True):
                    stops.append([*(stops.pop() if join else ()), self.units[unit]])
                if all(self.is_a_stop(stop, cargo) for stop in stops):
                    yield stops

    def is_a_stop(self, stop, cargo):
        labels = Counter(self.units[unit].get("together") for unit in cargo)
        here = Counter(package["together"] for package in stop if package.get("together"))
        return len({p["location"] for p in stop}) == 1 and all(labels[name] == here[name] for name in here)

    def drive(self, stops, start):
        """The end and the distance, and by how much it could leave later; negative if it is late."""
        at, clock, distance, waited, slack = self.problem["depot"], start, 0, 0, NEVER
        for stop in stops:
            time, km = self.leg(at, at := stop[0]["location"])
            begins = max(clock + time, *(thousandths(p.get("opens", 0)) for p in stop))
            spare = min(thousandths(p.get("due", 1e9)) for p in stop) - begins
            waited += begins - clock - time
            slack = min(slack, spare + waited if spare >= 0 else -1)
            clock, distance = begins + sum(thousandths(p.get("service", 0)) for p in stop), distance + km
        time, km = self.leg(at, self.problem["depot"])
        return clock + time, distance + km, min(slack, waited)

    def may_carry(self, vehicle, cargo):
        packages = [self.units[unit] for unit in cargo]
        loads = [p | p.get("loads", {}) | {"max_packages": 1} for p in packages]
        limits = vehicle | vehicle.get("limits", {})
        labels = {p.get("together") for p in packages} - {None}
        return (
            all(
                sum(thousandths(load.get(name, 0)) for load in loads) <= thousandths(limits.get(name, 1e9))
                for name in ("size", "weight", "pallets", "max_packages")
            )
            and len({p.get("group") for p in packages}) == 1
            and all(vehicle["id"] in p.get("vehicles", [vehicle["id"]]) for p in packages)
            and all(unit in cargo for unit, p in enumerate(self.units) if p.get("together") in labels)
        )

    def trips(self, vehicle, cargo, ready):
        """The end and the objective of each way to make one trip. It leaves late to save waiting."""
        shifts = vehicle.get("shifts") or [(vehicle.get("shift_start", 0), vehicle.get("shift_end", 1e9))]
        release = max(thousandths(self.units[unit].get("release", 0)) for unit in cargo)
        for stops, (opens, closes) in product(self.tours(cargo), shifts):
            start = max(ready, release, thousandths(opens))
            end, distance, later = self.drive(stops, start)
            if later >= 0 and end <= thousandths(closes):
                minutes, km = (end - start - later) / 1000, distance / 1000
                running = vehicle.get("cost_per_minute", 0) * minutes + vehicle.get("cost_per_km", 0) * km
                yield end, running + vehicle.get("cost_per_trip", 0) if self.by_cost else minutes

    def days(self, vehicle):
        """The least objective of one unit's day, for each set of units that it can carry."""
        best, everything = {}, frozenset(range(len(self.units)))
        loads = [cargo for cargo in subsets(everything) if self.may_carry(vehicle, cargo)]

        def extend(done, ready, trips, spent):
            for cargo in loads if trips < vehicle.get("max_trips", NEVER) else ():
                for end, more in set(self.trips(vehicle, cargo, ready)) if not cargo & done else ():
                    best[done | cargo] = min(best.get(done | cargo, math.inf), spent + more)
                    extend(
                        done | cargo, end + thousandths(vehicle.get("turnaround", 0)), trips + 1, spent + more
                    )

        extend(frozenset(), 0, 0, vehicle.get("fixed_cost", 0) * self.by_cost)
        return best

    def optima(self):
        """The least objective for each choice of units that can be carried, named by their sorted ids."""
        plans = {frozenset(): 0}
        for vehicle in self.problem["vehicles"]:
            days = self.days(vehicle)
            for _ in range(vehicle.get("count", 1)):
                for (done, spent), (cargo, more) in product(list(plans.items()), days.items()):
                    if not done & cargo:
                        plans[done | cargo] = min(plans.get(done | cargo, math.inf), spent + more)
        return {
            tuple(sorted(self.units[unit]["id"] for unit in done)): spent for done, spent in plans.items()
        }

    def rank(self, carried):
        """More is better: the units carried, from the highest priority down."""
        level = {package["id"]: package.get("priority", 0) for package in self.problem["packages"]}
        return [
            sum(level[name] == own for name in carried) for own in sorted(set(level.values()), reverse=True)
        ]
