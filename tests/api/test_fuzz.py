"""Valid requests with one value spoiled, which get further than those made up from the schema."""

import copy
import json
import random
from collections import Counter

from tests.api.users import FAR, ORDERS, PACKAGES, VAN, VAN_FIELDS, User

CASES = 100
ODD_TEXT = [
    "",
    " ",
    "\0",
    "\ud800",
    "é" * 2000,
    "{0}%s",
    "1e999",
    "nan",
    "-1",
    "10:30",
    "[",
    "{",
    "a=b",
    "=",
    "9" * 5000,
]
ODD_TIMES = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2030-02-30T00:00:00Z", "9999-12-31"]
ODD_NUMBERS = [0, -1, -0.0, 0.5, 1e-320, 1e9, 1e308, 2**31, 2**63, 10**400, float("nan"), float("inf")]
ODD_VALUES = [*ODD_TEXT, *ODD_TIMES, *ODD_NUMBERS, None, True, [], {}, [None], [[]], [{}], {"\ud800": {}}]

RULES = {
    "quantity": 2,
    "service": 1,
    "release": 1,
    "due": 900,
    "group": "g",
    "together": "t",
    "vehicles": ["van"],
}
SHIFT = {"max_packages": 5, "count": 2, "shift_start": 1, "shift_end": 900, "turnaround": 1}
PROBLEM = {
    "packages": [PACKAGES[0] | RULES],
    "vehicles": [VAN | SHIFT],
    "objective": "makespan",
    "day": "2030-01-31",
}
OPTIONS = {
    "time_limit": 1,
    "target_gap": 0.1,
    "max_iterations": 1,
    "seed": 1,
    "parallel": 1,
    "stall_limit": 1,
}
TERMS = {"name": "n", "options": OPTIONS, "priority": 1, "start_at": "2998-01-01T00:00:00Z", "finish_by": FAR}
EXTRAS = {"extra_columns": {"Note": ["x"]}}


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def spoiled(request, rng):
    request = copy.deepcopy(request)
    node, key = rng.choice(list(places(request)))
    node[key] = rng.choice(ODD_VALUES)
    return json.dumps(request)


def test_spoiled_json_is_accepted_or_refused_but_never_a_500(idle_service, user):
    parent = user.solved()
    warm_start = {"warm_start": user.client.plan(parent).to_dict()}
    replan = TERMS | EXTRAS | {"now": 30, "remove": ["C"], "packages": [PACKAGES[0] | {"id": "D"}]}
    rng, statuses = random.Random(1), Counter()
    with User(idle_service) as on_postgres:
        for sender, path, request in (
            (on_postgres, "/v1/jobs", TERMS | EXTRAS | warm_start | {"problem": PROBLEM}),
            (on_postgres, "/v1/runs", TERMS | {"jobs": [EXTRAS | {"problem": PROBLEM, "name": "m"}]}),
            (user, f"/v1/jobs/{parent.id}/replan", replan),
        ):
            for _ in range(CASES):
                body = spoiled(request, rng)
                response = sender.http.post(path, content=body)
                assert response.status_code in (202, 422), body
                statuses[path, response.status_code] += 1
                if response.is_success and sender is user:
                    user.stack.cancel_all(user.owner)
    assert len(statuses) == 6


def test_spoiled_form_fields_are_never_a_500(idle_service):
    rng, statuses = random.Random(1), Counter()
    with User(idle_service) as user:
        operation = user.http.get("/openapi.json").json()["paths"]["/v1/runs/upload"]["post"]
        names = list(operation["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"])
        for _ in range(CASES):
            value = str(rng.choice(ODD_VALUES)).encode(errors="surrogatepass")
            fields = VAN_FIELDS | {"start_at": FAR, rng.choice(names): value}
            file_name = rng.choice(["orders.csv", "orders.csv", "../..", "a\x7f{0}.xlsx", "é" * 1100, "."])
            response = user.http.post("/v1/runs/upload", files={"packages": (file_name, ORDERS)}, data=fields)
            assert response.status_code in (202, 413, 422), (file_name, fields)
            statuses[response.status_code] += 1
    assert statuses[202] and statuses[422]
