"""Small problems that between them use every rule a view shows, each with a plan written out and checked."""

import datetime

from tripfold import Problem, plan_faults
from tripfold.files import check_plan
from tripfold.model.table import StatedUnit


def checked(problem, *trips, unassigned=()):
    score = check_plan(problem, {"trips": list(trips), "unassigned": [{"package": p} for p in unassigned]})
    assert score.faults == [] and plan_faults(problem, score.plan) == []
    return score.plan


def part(id, group, racks, time, **more):
    return {"id": id, "group": group, "weight": 10, "loads": {"racks": racks}, "time": time, **more}


WORKSHOP = Problem(
    [
        part("rib", "180 C", 2, 120, quantity=2, priority=2),
        part("duct", "120 C", 1, 90, due=14 * 60, late_cost_per_minute=2),
        part("spar", "120 C", 3, 150, max_time=180),
        part("hull", "120 C", 9, 60, priority=1),
    ],
    [
        {
            "id": "oven",
            "weight": 100,
            "limits": {"racks": 4},
            "shifts": [[480, 720], [765, 1020], [1920, 2160]],
            "initial_group": "120 C",
            "fixed_cost": 100,
            "cost_per_minute": 0.5,
        }
    ],
    day=datetime.date(2027, 3, 15),
    changeovers=[
        {"from": "120 C", "to": "180 C", "time": 30, "cost": 12},
        {"from": "180 C", "to": "120 C", "time": 45},
    ],
)
WORKSHOP_PLAN = checked(
    WORKSHOP,
    {"packages": ["rib", "rib"], "start": 510},
    {"packages": ["duct"], "start": 810},
    {"packages": ["spar"], "start": 1920},
    unassigned=["hull"],
)

PLACES = {"yard": (43.374, 17.602), "bakery": (43.41, 17.7), "hotel": (43.35, 17.8), "kiosk": (43.3, 17.5)}
ROUND = Problem(
    [
        {"id": "flour", "location": "bakery", "weight": 200, "service": 10, "opens": 510, "due": 600},
        {"id": "yeast", "location": "bakery", "weight": 5},
        {"id": "linen", "location": "hotel", "weight": 60, "service": 15},
        {"id": "papers", "location": "kiosk", "weight": 20, "due": 900},
        {"id": "safe", "location": "hotel", "weight": 900},
    ],
    [{"id": "van", "weight": 500, "shift_start": 480, "count": 2}],
    depot="yard",
    locations=[{"id": name, "lat": lat, "lon": lon} for name, (lat, lon) in PLACES.items()],
)
ROUND_PLAN = checked(
    ROUND,
    {"packages": ["flour", "yeast", "linen"], "vehicle": "van", "unit": 1, "start": 480},
    {"packages": ["papers"], "vehicle": "van", "unit": 2, "start": 480},
    unassigned=["safe"],
)

POUND = 0.45359237
CHIPS = Problem(
    [{"id": "chip", "size": 7e-3 * 7e-3 * 1e-3, "weight": 40 * POUND, "time": 100 / 60, "quantity": 3}],
    [{"id": "tray", "size": 1, "weight": 120 * POUND}],
)
CHIPS.table.stated_units.update(weight=StatedUnit("lb", POUND), time=StatedUnit("s", 1 / 60))
CHIPS_PLAN = checked(CHIPS, {"packages": ["chip"] * 3})
