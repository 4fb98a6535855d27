"""Small problems that several tests share: a day with or without routes, and an oven with many rules."""

from tripfold import plan_faults

ONCE = {"algorithm": "auto", "max_iterations": 2}
VANS = {"id": "van", "weight": 10, "count": 2, "cost_per_trip": 10, "cost_per_minute": 1}
PLACES = [{"id": "yard", "x": 0, "y": 0}, {"id": "east", "x": 30, "y": 0}]
OVEN = {
    "id": "oven",
    "limits": {"racks": 2},
    "shifts": [[0, 130]],
    "initial_group": "cool",
    "fixed_cost": 100,
    "cost_per_trip": 10,
}
# There is time for two batches. Cool, then hot, makes RUSH 10 minutes late; the other way round does not fit.
WEEK = {
    "packages": [
        {"id": "RUSH", "time": 60, "loads": {"racks": 2}, "group": "hot", "priority": 1, "due": 120}
        | {"late_cost_per_minute": 2},
        {"id": "PAIR", "time": 60, "loads": {"racks": 1}, "group": "cool", "quantity": 2},
        {"id": "SPARE", "time": 60, "loads": {"racks": 1}, "group": "cool", "quantity": 5, "priority": -1},
    ],
    "vehicles": [OVEN],
    "changeovers": [
        {"from": "cool", "to": "hot", "time": 10, "cost": 5},
        {"from": "hot", "to": "cool", "time": 30},
    ],
}


class Day:
    """Four orders of which no two fit one van. A and B must leave at once; C and D wait 100 minutes."""

    def __init__(self, user, routes):
        self.user, self.client, self.http, self.routes = user, user.client, user.http, routes
        roads = {"depot": "yard", "locations": PLACES, "travel": {"speed": 60, "detour": 1}} if routes else {}
        self.orders = [self.order(name, due=30 if routes else 60) for name in "AB"]
        self.orders += [self.order(name, release=100) for name in "CD"]
        self.problem = {"packages": self.orders, "vehicles": [VANS], **roads}

    def order(self, name, weight=6, **fields):
        return {
            "id": name,
            "weight": weight,
            **({"location": "east"} if self.routes else {"time": 60}),
            **fields,
        }

    def first(self, **terms):
        return self.user.solved(self.problem, **ONCE | terms)

    def plan(self, job):
        job = self.client.wait(job, 280)
        assert job.state == "succeeded", job.error
        plan = self.client.plan(job)
        assert plan_faults(self.client.problem(job), plan) == []
        return plan

    def trips(self, job):
        """By the package that they carry."""
        return {name: trip for trip in self.plan(job).trips for name in trip.packages}
